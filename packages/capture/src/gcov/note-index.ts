import { compilationDirectory, type FunctionRecord, type NoteLocation, NoteReader, TAG } from '@kernel-cov/gather';
import type { GcovRules } from './note.js';

/** A note's functions and where their records are: what can be learnt without parsing their graphs. */
export interface NoteIndex {
  reader: NoteReader;
  rules: GcovRules;
  functions: FunctionRecord[];
  /** What relative source names start from. */
  directory: string;
}

export function indexNote(location: NoteLocation, bytes: Buffer): NoteIndex {
  const reader = new NoteReader(location.local, bytes);
  const functions: FunctionRecord[] = [];
  let lastHasLines = false;
  for (let tag = reader.nextRecord(); tag !== 0; tag = reader.nextRecord()) {
    if (tag === TAG.function) functions.push(reader.functionRecord());
    else if (reader.isNewer) reader.checkRecord(tag);
    if (tag === TAG.function || tag === TAG.lines) lastHasLines = tag === TAG.lines;
  }
  const rules = rulesOf(reader, functions);
  if (rules === 'clang') {
    if (!reader.hasEndMark) throw reader.endsEarly('it has no end mark');
    // `process_all_functions` in gcov.cc leaves out artificial functions. llvm-cov keeps them.
    for (const each of functions) each.artificial = false;
  } else {
    // gcc writes no end mark in a note, but it lists at least one line for every function that is in the source.
    const last = functions.at(-1);
    if (last && !last.artificial && last.startLine > 0 && !lastHasLines) {
      throw reader.endsEarly(`function ${last.name} has no lines`);
    }
  }
  return { reader, rules, functions, directory: compilationDirectory(location, reader.cwd, reader.sources) };
}

/**
 * clang writes one of gcc's version numbers, so that cannot tell them apart. But only clang uses the file's stamp as
 * the checksum of every function's graph (`GCOVProfiler::emitProfileNotes` in llvm's GCOVProfiling.cpp).
 */
function rulesOf({ stamp, version }: NoteReader, functions: FunctionRecord[]): GcovRules {
  if (functions.length > 0 && functions.every((each) => each.cfgChecksum === stamp)) return 'clang';
  if (version >= 900) return 'gcc';
  return version >= 800 ? 'gcc8' : 'gcc4';
}

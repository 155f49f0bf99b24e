import { compilationDirectory, type FunctionRecord, type NoteLocation, NoteReader, TAG } from '@kernel-cov/gather';
import { MOST_TERMS } from '../model/outcomes.js';
import { FunctionTable, UNKNOWN_COUNT } from './function-table.js';
import type { GcovRules } from './note.js';

/** A Boolean expression whose conditions are measured. */
export interface Decision {
  /** The block that tests its first term. */
  block: number;
  terms: number;
}

/** A note's functions and where their records are: what can be learnt without parsing their graphs. */
export interface NoteIndex {
  reader: NoteReader;
  rules: GcovRules;
  functions: FunctionRecord[];
  /** By the index of a function, if it has any. */
  decisions: Map<number, Decision[]>;
  hasPrimePaths: boolean;
  /** What relative source names start from. */
  directory: string;
}

export function indexNote(location: NoteLocation, bytes: Buffer): NoteIndex {
  const reader = new NoteReader(location.local, bytes);
  const functions: FunctionRecord[] = [];
  const decisions = new Map<number, Decision[]>();
  let hasPrimePaths = false;
  let lastHasLines = false;
  for (let tag = reader.nextRecord(); tag !== 0; tag = reader.nextRecord()) {
    if (tag === TAG.function) functions.push(reader.functionRecord());
    else if (tag === TAG.conditions) decisions.set(functions.length - 1, readDecisions(reader));
    else if (tag === TAG.paths) hasPrimePaths = true;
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
  const directory = compilationDirectory(location, reader.cwd, reader.sources);
  return { reader, rules, functions, decisions, hasPrimePaths, directory };
}

function readDecisions(reader: NoteReader): Decision[] {
  const decisions: Decision[] = [];
  while (reader.position < reader.end) {
    const decision = { block: reader.word(), terms: reader.word() };
    if (decision.terms < 1 || decision.terms > MOST_TERMS)
      throw reader.malformed(`a decision has ${decision.terms} terms`);
    decisions.push(decision);
  }
  return decisions;
}

/** Enough of a note's functions to check counters against them, without their graphs. */
export function outlineFunctions({ functions, decisions }: Omit<NoteIndex, 'reader'>): FunctionTable {
  const terms: number[] = [];
  const noGraph = { point: -1, blockCount: 0, arcsStart: 0, arcsEnd: 0, blockLinesStart: 0, blockLinesEnd: 0 };
  const graphs = functions.map((record, index) => {
    const decisionsStart = terms.length;
    for (const decision of decisions.get(index) ?? []) terms.push(decision.terms);
    return { ...record, ...noGraph, counterCount: UNKNOWN_COUNT, decisionsStart, decisionsEnd: terms.length };
  });
  return FunctionTable.of(graphs, terms);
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

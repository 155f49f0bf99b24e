import { ByteWriter, type Listener } from '@kernel-cov/core';
import type { Coverage } from '../model/coverage.js';
import { CONDITIONS, type KindName, NOT_REACHED, type PointColumns } from '../model/kinds.js';
import { outcomeAt } from '../model/outcomes.js';
import { ratioOf } from '../model/totals.js';

const CHUNK_BYTES = 256 * 1024;
const [COMMA, NEWLINE, DASH] = [44, 10, 45];

/** The part of a file that a section shows. */
export interface SectionData extends PointColumns {
  path: string;
}

/** The records of each kind, in the order in which lcov writes them. */
const RECORD_WRITERS: Record<KindName, (out: ByteWriter, section: SectionData) => void> = {
  functions: writeFunctions,
  branches: writeBranches,
  conditions: writeConditions,
  lines: writeLines,
};

/** A tracefile has no way to escape a line end. */
const oneLine = (text: string): string => text.replace(/[\r\n]/g, '\ufffd');

export interface ConditionOptions {
  /** Write conditions into the tracefile too. lcov before 2.3 refuses their records. */
  conditions?: boolean;
}

/** The coverage to write as a tracefile: without its conditions, unless they are asked for. */
export function forTracefile(coverage: Coverage, { conditions, onWarning }: ConditionOptions & Listener): Coverage {
  if (conditions || !coverage.kinds.includes(CONDITIONS)) return coverage;
  onWarning?.(
    'the tracefile leaves out the conditions, since lcov before 2.3 refuses them. To keep them, add --conditions.',
  );
  return coverage.without(CONDITIONS);
}

/**
 * The merged coverage. Without conditions, it is in the dialect that every lcov version reads. `testName` must come from
 * `lcovTestName`.
 */
export function lcovChunks(coverage: Coverage, testName = ''): Iterable<Buffer> {
  return sectionChunks(coverage.files, testName);
}

export function* sectionChunks(sections: Iterable<SectionData>, testName: string): Iterable<Buffer> {
  const out = new ByteWriter(2 * CHUNK_BYTES);
  const writers = Object.values(RECORD_WRITERS);
  for (const section of sections) {
    out.text(`TN:${testName}\nSF:${oneLine(section.path)}\n`);
    for (const write of writers) write(out, section);
    out.ascii('end_of_record\n');
    if (out.length >= CHUNK_BYTES) yield out.take();
  }
  yield out.take();
}

function writeFunctions(out: ByteWriter, { functions }: SectionData): void {
  const { names, startLines, counts } = functions;
  let places = '';
  let calls = '';
  for (let i = 0; i < names.length; i++) {
    const name = oneLine(names[i]);
    // In `FN:3,12,f` the 12 is read as an end line, so a name that starts like that needs an end line before it.
    const start = /^\d+,/.test(name) ? `${startLines[i]},0` : startLines[i];
    if (startLines[i] > 0) places += `FN:${start},${name}\n`;
    calls += `FNDA:${counts[i]},${name}\n`;
  }
  out.text(`${places}${calls}FNF:${names.length}\nFNH:${ratioOf(counts).hit}\n`);
}

function writeBranches(out: ByteWriter, { branches }: SectionData): void {
  const { lines, positions, counts } = branches;
  for (let i = 0; i < lines.length; i++) {
    out.ascii('BRDA:');
    out.integer(lines[i]);
    out.ascii(',0,');
    out.integer(positions[i]);
    out.byte(COMMA);
    if (counts[i] === NOT_REACHED) out.byte(DASH);
    else out.integer(counts[i]);
    out.byte(NEWLINE);
  }
  out.ascii(`BRF:${lines.length}\nBRH:${ratioOf(counts).hit}\n`);
}

/**
 * lcov's records do not number a line's decisions, so a second one of the same size repeats the records of the first.
 * The last field is the term's text, for which gcov has only its number.
 */
function writeConditions(out: ByteWriter, { conditions }: SectionData): void {
  const { lines, positions, counts } = conditions;
  if (lines.length === 0) return;
  for (let i = 0; i < lines.length; i++) {
    const { terms, term, value } = outcomeAt(positions[i]);
    out.ascii(`MCDC:${lines[i]},${terms},${value ? 't' : 'f'},${counts[i]},${term},${term}\n`);
  }
  out.ascii(`MCF:${lines.length}\nMCH:${ratioOf(counts).hit}\n`);
}

function writeLines(out: ByteWriter, { lines }: SectionData): void {
  const { numbers, counts } = lines;
  for (let i = 0; i < numbers.length; i++) {
    out.ascii('DA:');
    out.integer(numbers[i]);
    out.byte(COMMA);
    out.integer(counts[i]);
    out.byte(NEWLINE);
  }
  out.ascii(`LF:${numbers.length}\nLH:${ratioOf(counts).hit}\n`);
}

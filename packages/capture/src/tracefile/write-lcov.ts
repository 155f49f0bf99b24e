import { ByteWriter } from '@kernel-cov/core';
import type { Coverage } from '../model/coverage.js';
import { type KindName, NOT_REACHED, type PointColumns } from '../model/kinds.js';
import { ratioOf } from '../model/totals.js';

const CHUNK_BYTES = 256 * 1024;
const [COMMA, NEWLINE, DASH] = [44, 10, 45];

/** The part of a file that a section shows. */
export interface SectionData extends PointColumns {
  path: string;
}

/** The records of each kind, in the order in which lcov 1.16 writes them. */
const RECORD_WRITERS: Record<KindName, (out: ByteWriter, section: SectionData) => void> = {
  functions: writeFunctions,
  branches: writeBranches,
  lines: writeLines,
};

/** A tracefile has no way to escape a line end. */
const oneLine = (text: string): string => text.replace(/[\r\n]/g, '\ufffd');

/** The merged coverage in the dialect that every lcov version reads. `testName` must come from `lcovTestName`. */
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

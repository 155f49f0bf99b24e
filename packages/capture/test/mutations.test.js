import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { GcovReader, InputError, readArchive, Trees } from '@kernel-cov/gather';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { DRIVER, EXAMPLE } from '../../../scripts/example.js';
import { inPieces } from '../../../test/support/files.js';
import { mutationsOf } from '../../../test/support/mutate.js';
import { section } from '../../../test/support/tracefiles.js';
import { tarChunks } from '../../gather/src/archive/write.js';
import { CounterDecoder, declareNote } from '../src/gcov/decoder.js';
import { NoteParser, indexNote } from '../src/gcov/parse-note.js';
import { CoverageBuilder, lcovChunks } from '../src/index.js';
import { asText, mergedText } from './support.js';

const note = readFileSync(join(EXAMPLE, 'build', DRIVER, 'fan_curve.gcno'));
const counters = readFileSync(join(EXAMPLE, 'recorded/fan_auto@ramp/fan_curve.gcda'));

function decode(noteBytes, counterBytes) {
  const builder = new CoverageBuilder();
  const draft = builder.draft('test', 'test');
  draft.startTest('test');
  const parsed = new NoteParser(builder.points).parse(
    indexNote({ recorded: '/b/a.gcno', local: '/b/a.gcno' }, noteBytes),
  );
  new CounterDecoder().decode(parsed, new GcovReader('a.gcda', counterBytes, 'gcda'), draft);
  declareNote(parsed, draft);
  builder.accept(draft);
  const text = asText(lcovChunks(builder.finish(new Trees())));
  expect(text).not.toMatch(/^(DA|BRDA|FNDA):\S*(NaN|undefined|-\d)/m);
}

const tracefile = section('/k/drivers/a.c', {
  test: 't',
  lines: { 1: 2, 3: 0 },
  functions: { f: [1, 2] },
  branches: { 1: [2, 0, '-'] },
});
const gcovJson = {
  format_version: '1',
  files: [
    {
      file: 'a.c',
      functions: [{ name: 'f', start_line: 1, execution_count: 2 }],
      lines: [{ line_number: 1, count: 2, branches: [{ count: 1 }] }],
    },
  ],
};
const archive = Buffer.concat([
  ...tarChunks([
    { path: `/${'d'.repeat(160)}/a.gcda`, content: counters },
    { path: '/b/a.gcno', target: '/b/a.gcno' },
  ]),
]);

it.each([
  ['notes', note, (bytes) => decode(bytes, counters)],
  ['counters', counters, (bytes) => decode(note, bytes)],
  ['archives', archive, (bytes) => readArchive('a.tar', inPieces(bytes, 700))],
  [
    'tracefiles',
    Buffer.from(`${tracefile}SF:b.c\nFNL:0,1,2\nFNA:0,1,g\nBRDA:1,e1,x,1\nend_of_record\n`),
    (bytes) => mergedText([bytes]),
  ],
  ['JSON files', Buffer.from(JSON.stringify(gcovJson)), (bytes) => mergedText([bytes])],
])('mutated %s give a result or one of our own errors', async (_, original, read) => {
  const outcomes = new Set();
  const property = fc.asyncProperty(mutationsOf(original), async (bytes) => {
    try {
      await read(bytes);
      outcomes.add('read');
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      outcomes.add('refused');
    }
  });
  await fc.assert(property, { seed: 5, numRuns: Number(process.env.FUZZ_RUNS ?? 1500) });
  expect([...outcomes].sort()).toEqual(['read', 'refused']);
});

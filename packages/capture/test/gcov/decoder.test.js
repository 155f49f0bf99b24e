import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Trees } from '@kernel-cov/gather';
import { expect, it } from 'vitest';
import { DRIVER, EXAMPLE } from '../../../../scripts/example.js';
import { expectMutationsReadOrRefused } from '../../../../test/support/read-or-refused.js';
import { declareNote } from '../../src/engines/built-in.js';
import { CounterDecoder } from '../../src/gcov/decoder.js';
import { indexNote } from '../../src/gcov/note-index.js';
import { NoteParser } from '../../src/gcov/parse-note.js';
import { CoverageBuilder } from '../../src/model/builder.js';
import { lcovChunks } from '../../src/tracefile/write-lcov.js';
import { asText } from '../support.js';

const NOTE = readFileSync(join(EXAMPLE, 'build', DRIVER, 'fan_curve.gcno'));
const COUNTERS = readFileSync(join(EXAMPLE, 'recorded/fan_auto@ramp/fan_curve.gcda'));
const IMPOSSIBLE_RECORD = /^(DA|BRDA|FNDA):\S*(NaN|undefined|-\d)/m;

function tracefileOf(noteBytes, counterBytes) {
  const builder = new CoverageBuilder();
  const draft = builder.draft('test', 'test');
  const index = indexNote({ recorded: '/b/a.gcno', local: '/b/a.gcno' }, noteBytes);
  const note = new NoteParser(builder.points).parse(index);
  const decoder = new CounterDecoder();
  decoder.reserve(builder.points.size);
  decoder.add(decoder.check(note, counterBytes, 'a.gcda', String));
  draft.addCounts(decoder.takeCounts());
  declareNote(note, draft);
  builder.accept(draft);
  return asText(lcovChunks(builder.finish(new Trees())));
}

it('a damaged note gives a valid tracefile, or is refused', async () => {
  await expectMutationsReadOrRefused(NOTE, (note) => {
    expect(tracefileOf(note, COUNTERS)).not.toMatch(IMPOSSIBLE_RECORD);
  });
});

it('damaged counters give a valid tracefile, or are refused', async () => {
  await expectMutationsReadOrRefused(COUNTERS, (counters) => {
    expect(tracefileOf(NOTE, counters)).not.toMatch(IMPOSSIBLE_RECORD);
  });
});

import fc from 'fast-check';
import { expect, it } from 'vitest';
import { readTap } from '../../src/results/tap.js';

const verdictOf = (lines) => readTap(lines.map((text, end) => ({ text, start: end, end })))?.verdict;

it.for([
  ['a plan first', ['1..2', 'ok 1', 'ok 2'], 'pass'],
  ['a plan last', ['TAP version 13', 'ok 1', 'ok 2', '1..2'], 'pass'],
  ['results without numbers', ['1..2', 'ok', 'ok - second'], 'pass'],
  [
    'several whole documents',
    ['TAP version 13', '1..1', 'ok 1', 'TAP version 13', 'ok 1', '1..1', '1..1', 'ok 1'],
    'pass',
  ],
  ['an empty plan', ['1..0 # SKIP no device'], 'skip'],
  ['a bare ok', ['ok'], undefined],
  ['no plan', ['TAP version 13', 'ok 1'], 'fail'],
  ['only a version', ['KTAP version 1'], 'fail'],
  ['neither plan nor version', ['ok 1', 'ok 2'], 'fail'],
  ['a bare failure', ['not ok'], 'fail'],
  ['too many results', ['1..1', 'ok 1', 'ok 2'], 'fail'],
  ['a number twice', ['1..2', 'ok 1', 'ok 1'], 'fail'],
  ['a second document that is cut short', ['1..1', 'ok 1', 'TAP version 13', '1..2', 'ok 1'], 'fail'],
  ['a first document that is cut short', ['1..2', 'ok 1', '1..1', 'ok 1'], 'fail'],
  ['a bail-out before any plan', ['Bail out! no memory'], 'fail'],
  ['an escaped directive', ['1..1', 'not ok 1 issue \\# TODO'], 'fail'],
])('TAP with %s', ([, lines, verdict]) => expect(verdictOf(lines)).toBe(verdict));

it('whole TAP passes, and fails without any one of its results or plans', () => {
  const documentOf = ([count, isPlanFirst]) => {
    const results = Array.from({ length: count }, (_, index) => `ok ${index + 1} case`);
    return ['TAP version 13', ...(isPlanFirst ? [`1..${count}`, ...results] : [...results, `1..${count}`])];
  };
  const documents = fc.array(fc.tuple(fc.integer({ min: 1, max: 4 }), fc.boolean()), { minLength: 1, maxLength: 3 });
  const property = fc.property(documents, (shapes) => {
    const lines = shapes.flatMap(documentOf);
    expect(verdictOf(lines)).toBe('pass');
    for (const [index, line] of lines.entries())
      if (!line.startsWith('TAP')) expect(verdictOf(lines.toSpliced(index, 1))).toBe('fail');
  });
  fc.assert(property, { seed: 41, numRuns: 100 });
});

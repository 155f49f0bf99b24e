import fc from 'fast-check';
import { expect, it } from 'vitest';
import { expectLinearGrowth, upTo } from '../../../test/support/growth.js';
import { NameList } from '../src/name-list.js';

const REGEX_PIECES = [
  'a',
  'a',
  'B',
  '@',
  '@a',
  'a?',
  'b*',
  'a{0}',
  '@?',
  '.*',
  '(a|b)',
  '|igt@b',
  '[|(]?',
  '\\(?',
  '(?!b)',
];

/** One to four of the pieces, joined. */
const madeOf = (pieces) =>
  fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 4 }).map((chosen) => chosen.join(''));

it('a list passes over only the lines that cannot match a test', () => {
  let matches = 0;
  const agreesWithRegex = (pattern, binary, subtest) => {
    fc.pre(pattern[0] !== '@');
    const list = new NameList('regex-ignorecase');
    list.add(`igt@${pattern}`, 'list:1');
    const expected = new RegExp(`^(?:igt@${pattern}(@.*)?)$`, 'i').test(`igt@${binary}${subtest}`);
    if (expected) matches++;
    return list.matches(`igt@${binary}`, `igt@${binary}${subtest}`) === expected;
  };
  const anySubtest = fc.constantFrom('', '@a', '@b@a');
  fc.assert(fc.property(madeOf(REGEX_PIECES), madeOf(['a', 'b']), anySubtest, agreesWithRegex), {
    seed: 18,
    numRuns: 5000,
  });
  // A list that matched nothing would agree with cases that hardly ever match.
  expect(matches).toBeGreaterThan(500);
});

it("a list of one binary's subtests is matched in proportion to its length", () => {
  expectLinearGrowth(RegExp.prototype, 'test', (size) => {
    const list = new NameList('subtest-match');
    for (const index of upTo(size)) list.add(`igt@fan@speed-${index}`, 'list');
    for (const index of upTo(size)) list.matches('igt@fan', `igt@fan@speed-${index}`);
  });
});

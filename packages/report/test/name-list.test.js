import fc from 'fast-check';
import { expect, it } from 'vitest';
import { NameList } from '../../testplan/src/name-list.js';

it('a list passes over only the lines that cannot match a test', () => {
  const joined = (...pieces) =>
    fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 4 }).map((all) => all.join(''));
  const pattern = joined(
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
  );
  let matches = 0;
  const property = fc.property(
    pattern,
    joined('a', 'b'),
    fc.constantFrom('', '@a', '@b@a'),
    (rest, binary, subtest) => {
      fc.pre(rest[0] !== '@');
      const list = new NameList('regex-ignorecase');
      list.add(`igt@${rest}`, 'list:1');
      const expected = new RegExp(`^(?:igt@${rest}(@.*)?)$`, 'i').test(`igt@${binary}${subtest}`);
      matches += Number(expected);
      return list.matches(`igt@${binary}`, `igt@${binary}${subtest}`) === expected;
    },
  );
  fc.assert(property, { seed: 18, numRuns: 5000 });
  expect(matches).toBeGreaterThan(500);
});

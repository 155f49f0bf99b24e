import fc from 'fast-check';
import { expect, it } from 'vitest';
import { coverGreedily, coverPreferring } from '../../src/questions/set-cover.js';

const TEST_COUNT = 8;
const sortedTests = fc
  .uniqueArray(fc.nat(TEST_COUNT - 1), { minLength: 1 })
  .map((tests) => Int32Array.from(tests).sort());
const anyGroups = fc.array(fc.record({ tests: sortedTests, weight: fc.integer({ min: 1, max: 9 }) }));
const anyCosts = fc.array(fc.integer({ min: 1, max: 50 }), { minLength: TEST_COUNT, maxLength: TEST_COUNT });

const coversAll = (picked, groups) => groups.every(({ tests }) => tests.some((test) => picked.includes(test)));

it('the picked tests cover every group of points', () => {
  const property = fc.property(anyGroups, anyCosts, (groups, costs) => {
    expect(coversAll(coverGreedily(groups, costs), groups)).toBe(true);
  });
  fc.assert(property, { seed: 10, numRuns: 500 });
});

it('no picked test can be left out', () => {
  const property = fc.property(anyGroups, anyCosts, (groups, costs) => {
    const picked = coverGreedily(groups, costs);
    for (const leftOut of picked) {
      const others = picked.filter((test) => test !== leftOut);
      expect(coversAll(others, groups)).toBe(false);
    }
  });
  fc.assert(property, { seed: 10, numRuns: 500 });
});

it('a test that is not preferred is picked only where no preferred one will do, and none can be left out', () => {
  const property = fc.property(
    anyGroups,
    anyCosts,
    fc.uniqueArray(fc.nat(TEST_COUNT - 1)),
    (groups, costs, preferred) => {
      const isPreferred = (test) => preferred.includes(test);
      const picked = coverPreferring(groups, costs, isPreferred);
      expect(coversAll(picked, groups)).toBe(true);
      for (const leftOut of picked) {
        const others = picked.filter((test) => test !== leftOut);
        expect(coversAll(isPreferred(leftOut) ? others : [...others, ...preferred], groups)).toBe(false);
      }
    },
  );
  fc.assert(property, { seed: 10, numRuns: 500 });
});

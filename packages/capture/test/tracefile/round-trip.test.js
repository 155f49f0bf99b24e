import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { pointsOf, section } from '../../../../test/support/tracefiles.js';
import { byTestChunks } from '../../src/tracefile/write-by-test.js';
import { asText, merge, mergedText } from '../support.js';

describe('for any tracefiles', () => {
  const text = fc
    .string({ unit: 'grapheme', minLength: 1, maxLength: 8 })
    .filter((each) => each === each.trim() && !/^\d+,/.test(each));
  const count = fc.oneof(fc.constant(0), fc.nat(9), fc.integer({ min: 2 ** 32, max: 2 ** 44 }));
  const line = fc.integer({ min: 1, max: 12 }).map(String);
  const decision = (counts) => fc.array(fc.tuple(counts, counts), { minLength: 1, maxLength: 3 });
  const sections = (path, counts = count) =>
    fc
      .array(
        fc.tuple(
          path,
          fc.record({
            test: fc.constantFrom('one', 'two', 'three'),
            lines: fc.dictionary(line, counts, { minKeys: 1 }),
            functions: fc.dictionary(
              fc.oneof(text, fc.constantFrom('f', 'g<a, b>')),
              fc.tuple(fc.integer({ min: 1, max: 3 }), counts),
              { maxKeys: 3 },
            ),
            branches: fc.dictionary(line, fc.array(fc.oneof(counts, fc.constant('-')), { maxLength: 4 })),
            conditions: fc.dictionary(line, fc.array(decision(counts), { maxLength: 3 }), { maxKeys: 3 }),
          }),
        ),
        { minLength: 1, maxLength: 4 },
      )
      .map((all) => all.map((each) => section(...each)).join(''));
  const spelledPath = fc
    .tuple(
      fc.constantFrom('/a/', '/b/linux/', '', './', '/a/x/../'),
      fc.constantFrom('drivers/a.c', 'fs/b.c', 'include/linux/c.h'),
    )
    .map((parts) => parts.join(''));
  const withoutStarts = (all) => Object.fromEntries(Object.entries(all).filter(([key]) => !key.includes(' start of ')));

  it('what is written reads back the same, however its bytes arrive', async () => {
    const path = text.map((name) => `/x/${name.replaceAll('/', '_')}.c`);
    const property = fc.asyncProperty(sections(path), fc.integer({ min: 1, max: 200 }), async (input, chunkSize) => {
      const written = await mergedText([input.replaceAll('\n', '\r\n')], { chunkSize });
      expect(withoutStarts(pointsOf(written))).toEqual(withoutStarts(pointsOf(input)));
      expect(await mergedText([written])).toBe(written);
    });
    await fc.assert(property, { seed: 2, numRuns: 150 });
  });

  it('merging gives the same bytes in any order and grouping', async () => {
    const input = sections(spelledPath, fc.oneof(count, fc.constant(2 ** 52), fc.constant(-3)));
    const property = fc.asyncProperty(input, input, input, async (a, b, c) => {
      const all = await mergedText([a, b, c]);
      expect(await mergedText([c, a, b])).toBe(all);
      expect(await mergedText([b + c + a])).toBe(all);
      expect(await mergedText([await mergedText([a, b]), c])).toBe(all);
      expect(await mergedText([a, await mergedText([b, c])])).toBe(all);
    });
    await fc.assert(property, { seed: 3, numRuns: 100 });
  });

  describe('by-test output', () => {
    const byTest = async (inputs) => asText(byTestChunks(await merge(inputs)));
    const holdsForAnyTwo = (check) =>
      fc.assert(fc.asyncProperty(sections(spelledPath), sections(spelledPath), check), { seed: 4, numRuns: 60 });
    const hitsByTest = (coverage) => coverage.tests.map((test) => [test.name, coverage.hitsOf(test)]);

    it('keeps the merged counts', () =>
      holdsForAnyTwo(async (a, b) => {
        expect(await mergedText([await byTest([a, b])])).toBe(await mergedText([a, b]));
      }));

    it('keeps what each test hit', () =>
      holdsForAnyTwo(async (a, b) => {
        expect(hitsByTest(await merge([await byTest([a, b])]))).toEqual(hitsByTest(await merge([a, b])));
      }));

    it('of separate inputs merges to the same bytes', () =>
      holdsForAnyTwo(async (a, b) => {
        expect(await byTest([await byTest([b]), await byTest([a])])).toBe(await byTest([a, b]));
      }));
  });
});

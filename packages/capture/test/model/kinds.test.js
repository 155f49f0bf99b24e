import { Trees } from '@kernel-cov/gather';
import { describe, expect, it } from 'vitest';
import { CoverageBuilder } from '../../src/model/builder.js';
import { pointRange, totalsOf } from '../../src/model/coverage.js';
import { BRANCHES, CONDITIONS, KINDS, LINES } from '../../src/model/kinds.js';

it("a kind's id is its index", () => {
  expect(KINDS.map((kind) => kind.id)).toEqual([...KINDS.keys()]);
});

describe('an outcome, which is optional and merged by OR', () => {
  /** Merges inputs, each a list of points. They are on line 7 and belong to one test. */
  function merge(...inputs) {
    const builder = new CoverageBuilder();
    for (const input of inputs) {
      const draft = builder.draft('input', 'test');
      draft.startTest('');
      for (const { kind, path = '/k/a.c', position = 0, count } of input) {
        const point = builder.points.at(kind, builder.points.file(path, false), 7, position);
        draft.declare(point);
        if (count > 0) draft.hits.add(point, count);
      }
      builder.accept(draft);
    }
    return builder.finish(new Trees());
  }

  const input = [
    { kind: LINES, count: 5 },
    { kind: BRANCHES, count: 3 },
    { kind: CONDITIONS, count: 1 },
    { kind: CONDITIONS, position: 1, count: 0 },
  ];

  it('is not taken for a line or a branch at the same place', () => {
    expect(merge(input).totals()).toEqual({
      lines: { hit: 1, total: 1 },
      functions: { hit: 0, total: 0 },
      branches: { hit: 1, total: 1 },
      conditions: { hit: 1, total: 2 },
    });
  });

  it('stays at 1 where other counts add up', () => {
    const [file] = merge(input, input).files;
    expect([...file.branches.counts, ...file.conditions.counts]).toEqual([6, 1, 0]);
  });

  it("stays at 1 in a test's hits", () => {
    const coverage = merge(input, input);
    expect([...coverage.hitsOf(...coverage.tests).counts]).toEqual([10, 6, 1]);
  });

  it('is in no total if no input has it', () => {
    expect(merge([{ kind: LINES, count: 1 }]).totals()).not.toHaveProperty('conditions');
  });

  it("is in every file's totals if one file has it", () => {
    const coverage = merge(input, [{ kind: LINES, path: '/k/b.c', count: 1 }]);
    expect(coverage.files.map((file) => totalsOf(file).conditions.total)).toEqual([2, 0]);
  });

  it('keeps its hits when a filter drops another kind', () => {
    const coverage = merge(input);
    const keep = new Uint8Array(coverage.pointCount).fill(1).fill(0, ...pointRange(coverage.files[0], BRANCHES));
    const filtered = coverage.restrictedTo(keep);
    const [firstOutcome] = pointRange(filtered.files[0], CONDITIONS);
    expect([...filtered.hitsOf(...filtered.tests).points]).toEqual([0, firstOutcome]);
  });
});

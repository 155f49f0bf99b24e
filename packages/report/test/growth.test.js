// Work is counted, never timed: ten times the input may take little more than ten times the steps.
import fc from 'fast-check';
import { afterEach, expect, it, vi } from 'vitest';
import { findMovedLines } from '../src/changes/moved-lines.js';
import { addRuns } from '../../publish/src/store.js';
import { NameIndex } from '../../testplan/src/name-index.js';
import { NameList } from '../../testplan/src/name-list.js';

const upTo = (count) => Array.from({ length: count }, (_, index) => index);
afterEach(() => vi.restoreAllMocks());

function expectProportional(owner, method, work) {
  const [few, many] = [100, 1000].map((size) => {
    const spy = vi.spyOn(owner, method);
    work(size);
    const steps = spy.mock.calls.length;
    spy.mockRestore();
    return steps;
  });
  expect(many).toBeLessThan(15 * few);
}

it('runs are put in order in proportion to their number', () => {
  const ratio = { hit: 1, total: 1 };
  const recordOf = (sequence) => ({
    id: `run-${sequence}`,
    branch: 'main',
    date: new Date(Date.UTC(2020, 0, sequence + 1)).toISOString(),
    sequence,
    commit: null,
    kernelRelease: null,
    digest: '',
    measuredAt: 0,
    totals: { lines: ratio, functions: ratio, branches: ratio },
    tests: 1,
    partial: [],
    isBaseline: true,
    change: null,
  });
  expectProportional(Date, 'parse', (size) => addRuns({ branches: [] }, upTo(size).map(recordOf)));
});

it("a list of one binary's subtests is matched in proportion to its length", () => {
  expectProportional(RegExp.prototype, 'test', (size) => {
    const list = new NameList('subtest-match');
    for (const index of upTo(size)) list.add(`igt@fan@speed-${index}`, 'list');
    for (const index of upTo(size)) list.matches('igt@fan', `igt@fan@speed-${index}`);
  });
});

it('moves are sought among lines of mere punctuation in proportion to their number', () => {
  expectProportional(String.prototype, 'trim', (size) => {
    const span = { start: 0, end: size / 2 };
    const texts = new Map(upTo(span.end).map((line) => [line, '},']));
    findMovedLines([{ newName: 'a.c', change: { knownLines: () => texts, blocks: () => [{ old: span, new: span }] } }]);
  });
});

it('the index of documented names finds what trying each of them would', () => {
  const nameOf = (...parts) => fc.string({ unit: fc.constantFrom('a', '-', '1', '2', ...parts), maxLength: 5 });
  const agrees = (documented, name) => {
    const index = new NameIndex();
    for (const each of documented) index.add(each, each);
    const expected = documented.filter((each) => new RegExp(`^${each.replaceAll('<n>', '\\d+')}$`).test(name));
    expect(index.find(name).sort()).toEqual(expected.sort());
    expect(index.has(name)).toBe(expected.length > 0);
  };
  const names = fc.uniqueArray(nameOf('<n>'), { minLength: 40, maxLength: 60 });
  fc.assert(fc.property(names, nameOf(), agrees), { seed: 1, numRuns: 200 });
});

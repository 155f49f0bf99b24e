import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { expectRefusal, run, succeed } from './support/commands.js';
import { conditionsTree, ourOutcomes, outcomesOfGcov } from './support/conditions.js';
import { read, ROOT, scratch } from './support/files.js';
import { needCorpus } from './support/needs.js';

const GCOV_JSON = join(ROOT, 'test/fixtures/conditions/gcov.json');
const CONDITION_COUNTERS = Buffer.from([0, 0, 0xb1, 0x01]);

const outcomesOfLine = (outcomes, text) => {
  const line =
    read(ROOT, 'test/fixtures/conditions/decisions.c')
      .split('\n')
      .findLastIndex((each) => each.includes(text)) + 1;
  return Object.entries(outcomes).filter(([key]) => key.startsWith(`decisions.c ${line} `));
};
const shownOf = (entries) => entries.filter(([, shown]) => shown).map(([key]) => key.split(' ').slice(2).join(' '));

describe("notes and counters with gcc's conditions", () => {
  it("give gcov's outcomes", async () => {
    expect(await ourOutcomes(conditionsTree())).toEqual(outcomesOfGcov(GCOV_JSON));
  });

  it('give all 64 terms of a decision', async () => {
    const shown = shownOf(outcomesOfLine(await ourOutcomes(conditionsTree()), 'SIXTEEN(v, 48)'));
    expect(shown.filter((key) => key.endsWith('true'))).toHaveLength(64);
    expect(shown.filter((key) => key.endsWith('false'))).toEqual([0, 31, 32, 63].map((term) => `64 0 ${term} false`));
  });

  it('keep the decisions of one line apart', async () => {
    const outcomes = outcomesOfLine(await ourOutcomes(conditionsTree()), 'n += 4');
    expect(outcomes).toHaveLength(8);
    expect(shownOf(outcomes)).toEqual(['1 0 0 true', '1 1 0 false', '2 0 0 true']);
  });

  it("keep those of one macro's functions apart", async () => {
    const outcomes = outcomesOfLine(await ourOutcomes(conditionsTree()), 'ACCESSORS');
    expect(outcomes.map(([, shown]) => shown).sort()).toEqual([0, 0, 1, 1]);
  });

  it("merge with gcov's JSON of the same run without any change", async () => {
    const tree = conditionsTree();
    expect(await ourOutcomes(tree, GCOV_JSON, '-k', tree)).toEqual(outcomesOfGcov(GCOV_JSON));
  });
});

describe('counters with a bit beyond the last term', () => {
  function corruptTree() {
    const tree = conditionsTree();
    const counters = readFileSync(join(tree, 'decisions.gcda'));
    // The first record with a payload. Its decision has far fewer than 41 terms.
    let record = counters.indexOf(CONDITION_COUNTERS);
    while (counters.readInt32LE(record + 4) <= 0) record = counters.indexOf(CONDITION_COUNTERS, record + 1);
    counters[record + 8 + 5] = 1;
    writeFileSync(join(tree, 'decisions.gcda'), counters);
    return tree;
  }
  const summaryOf = async (tree) => JSON.parse((await succeed('cov-info', [tree, '--json'])).stdout);

  it('lose their conditions, and keep all else', async () => {
    const { conditions, ...others } = (await summaryOf(conditionsTree())).totals;
    expect(conditions.total).toBeGreaterThan(0);
    expect((await summaryOf(corruptTree())).totals).toEqual(others);
  });

  it('are named', async () => {
    expect((await summaryOf(corruptTree())).skipped).toMatchObject([
      { file: expect.stringMatching(/decisions.gcda$/), part: 'conditions', reason: expect.stringMatching(/corrupt/) },
    ]);
  });

  it('fail --strict', async () => {
    await expectRefusal(run('cov-info', [corruptTree(), '--stat', '--strict']), /decisions.gcda.*gcov_persist=0/);
  });
});

describe('the samples of gcc', () => {
  const sample = (context, compiler, set = 'conditions') => join(needCorpus(context, 'compilers'), compiler, set);

  it.for(['gcc-14', 'gcc-15', 'gcc-16'])("%s give gcov's outcomes, and so does its JSON", async (compiler, context) => {
    const set = sample(context, compiler);
    const expected = outcomesOfGcov(join(set, 'gcov.json'));
    expect(Object.keys(expected).length).toBeGreaterThan(50);
    expect(await ourOutcomes(join(set, 'tree'), '--strict')).toEqual(expected);
    expect(await ourOutcomes(join(set, 'gcov.json'), '--strict')).toEqual(expected);
  });

  it("in the kernel's layout do too", async (context) => {
    const set = sample(context, 'gcc-14');
    const expected = outcomesOfGcov(join(set, 'kernel-layout.gcov.json'));
    expect(await ourOutcomes(join(set, 'kernel-layout'), '--strict')).toEqual(expected);
  });

  it.for(['kernel-layout-reloaded', 'kernel-layout-reloaded.gcov.json'])(
    '%s gives no outcome',
    async (name, context) => {
      const input = join(sample(context, 'gcc-14'), name);
      const { stderr } = await succeed('cov-info', [input, '--stat']);
      for (const object of ['core', 'main', 'table']) expect(stderr).toMatch(RegExp(`${object}.gcda.*corrupt`));
      expect(await ourOutcomes(input)).toEqual({});
    },
  );

  it("as lcov 2.5 captured them give each line's first decision of a size", async (context) => {
    const set = sample(context, 'gcc-14');
    const firstOnes = Object.keys(outcomesOfGcov(join(set, 'gcov.json'))).filter((key) => key.split(' ')[3] === '0');
    expect(Object.keys(await ourOutcomes(join(set, 'lcov25-mcdc.info'), '--strict')).sort()).toEqual(firstOnes.sort());
  });

  it.for(['tree', 'gcov.json'])(
    'with prime paths draw a warning that --strict lets pass: %s',
    async (input, context) => {
      const { stderr } = await succeed('cov-info', [
        join(sample(context, 'gcc-15', 'paths'), input),
        '--stat',
        '--strict',
      ]);
      expect(stderr).toMatch(/prime paths .* are left out/);
    },
  );
});

it.for([
  ['a term that its decision lacks', 'MCDC:3,2,t,1,2,2'],
  ['more than 64 terms', 'MCDC:3,65,t,1,0,0'],
  ['no truth value', 'MCDC:3,1,x,1,0,0'],
])('a record with %s is left out and named', async ([, record]) => {
  const cwd = scratch({ 'a.info': `SF:/k/a.c\nDA:3,1\n${record}\nend_of_record\n` });
  const { stdout, stderr } = await succeed('cov-info', ['a.info', '--json'], { cwd });
  expect(stderr).toContain(`a.info:3: left out the unreadable record "${record}"`);
  expect(JSON.parse(stdout).totals).not.toHaveProperty('conditions');
});

import { writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { expectRefusal, run, succeed } from './support/commands.js';
import { scratch } from './support/files.js';
import { section } from './support/tracefiles.js';

const ran = (count) => section('/src/a.c', { lines: { 1: count } });
const bench = () => scratch({ 'run/a.info': ran(5), 'run/b.info': ran(7), 'dbs/README': '' });
const info = (cwd, line) => run('cov-info', line.split(' '), { cwd });
const warningsOf = async (cwd, line) => (await succeed('cov-info', line.split(' '), { cwd })).stderr;
const countIn = async (cwd, input) => Number(/DA:1,(\d+)/.exec((await info(cwd, `${input} --format lcov`)).stdout)[1]);

describe('an output in the directory that is read', () => {
  it('is refused the second time if it is a database, and keeps its counts', async () => {
    const cwd = bench();
    for (const name of ['a', 'b']) await warningsOf(cwd, `run/${name}.info -o dbs/${name}.db`);
    expect(await warningsOf(cwd, 'dbs -o dbs/all.db')).toContain('dbs/all.db lies among its inputs');
    await expectRefusal(info(cwd, 'dbs -o ./dbs/all.db'), /all.db is the output, and an input/, 2);
    expect(await countIn(cwd, 'dbs/all.db')).toBe(12);
  });

  it.for(['all.info', 'all.json'])('draws a warning each time as %s, and fails --strict', async (name) => {
    const cwd = bench();
    expect(await warningsOf(cwd, `run -o run/${name}`)).toContain('lies among its inputs');
    await expectRefusal(info(cwd, `run -o run/${name} --strict`), /count twice/, 2);
    expect(await countIn(cwd, `run/${name}`)).toBe(12);
    expect(await warningsOf(cwd, `run -o run/${name}`)).toContain('count twice');
  });

  it.for(['run/a.info run/b.info -o run/a.info', 'run -o run/all.csv --format csv', 'run -o all.info'])(
    'is no concern in %s',
    async (line) => {
      expect(await warningsOf(bench(), `${line} --strict`)).toBe('');
    },
  );
});

it('a database beside captures is named, and not counted', async () => {
  const cwd = scratch({ 'run/a.info': ran(5), 'run/tags.db': 'not ours', 'b.info': ran(7) });
  await warningsOf(cwd, 'b.info -o run/b.db');
  expect(await warningsOf(cwd, 'run --stat')).toMatch(/^cov-info: warning: run\/b.db is passed over .*\n$/);
  expect(await countIn(cwd, 'run')).toBe(5);
  expect(await countIn(cwd, 'run/a.info run/b.db')).toBe(12);
});

it('an input whose name is not UTF-8 is skipped for that reason', async () => {
  const cwd = bench();
  writeFileSync(Buffer.concat([Buffer.from(`${cwd}/run/`), Buffer.from('caf\xe9.info', 'latin1')]), ran(1));
  const { skipped } = JSON.parse((await info(cwd, 'run --json')).stdout);
  expect(skipped).toMatchObject([{ reason: 'cannot be read: its path is not UTF-8', hint: 'Rename it.' }]);
});

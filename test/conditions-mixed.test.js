import { describe, expect, it } from 'vitest';
import { succeed } from './support/commands.js';
import { conditionsTree } from './support/conditions.js';
import { scratch } from './support/files.js';
import { section } from './support/tracefiles.js';

const measured = (path) => section(path, { lines: { 3: 1 }, conditions: { 3: [[[1, 0]]] } });
const plain = (path, count = 1) => section(path, { lines: { 3: count } });
const bench = () =>
  scratch({
    'full.info': measured('lib/a.c') + measured('include/a.h') + plain('fs/b.c'),
    'plain.info': plain('lib/a.c'),
    'other-build.info': plain('lib/a.c') + measured('mm/c.c'),
    'idle.info': plain('lib/a.c', 0) + plain('fs/b.c'),
    'elsewhere.info': plain('fs/b.c') + plain('include/a.h'),
  });
const warningsOf = async (cwd, line, env) =>
  (await succeed('cov-info', [...line.split(' '), '--stat'], { cwd, env })).stderr.split('\n').filter(Boolean);
const naming = (inputs, source = 'lib/a.c') => [
  expect.stringContaining(`(${inputs}) ran ${source} without recording the conditions that others have`),
];

describe('inputs that lack the conditions which others have', () => {
  it.for([
    ['full.info plain.info', 'plain.info'],
    ['plain.info other-build.info idle.info full.info', 'other-build.info, plain.info'],
  ])('are named once in %s', async ([line, inputs]) => {
    expect(await warningsOf(bench(), line)).toEqual(naming(inputs));
  });

  it.for(['full.info idle.info', 'full.info elsewhere.info', 'full.info plain.info --exclude-test plain'])(
    'are not named in %s, where no outcome is lost',
    async (line) => {
      expect(await warningsOf(bench(), line)).toEqual([]);
    },
  );

  it('are still named by a database, and may be one', async () => {
    const cwd = bench();
    await warningsOf(cwd, 'full.info plain.info -o mixed.db');
    expect(await warningsOf(cwd, 'mixed.db')).toEqual(naming('plain.info'));
    await warningsOf(cwd, 'plain.info -o plain.db');
    expect(await warningsOf(cwd, 'plain.db full.info')).toEqual(naming('plain.db'));
  });

  it.for([{}, { COV_THREADS: 'always' }])('are told from archives that share their notes, with %o', async (env) => {
    const [tree, cwd] = [conditionsTree(), scratch()];
    for (const name of ['a', 'b', 'c']) await succeed('cov-gather', ['--gcov', tree, name], { cwd });
    const archives = `a.tar.gz b.tar.gz c.tar.gz -k ${tree} -O ${tree} --ignore-times`;
    expect(await warningsOf(cwd, archives, env)).toEqual([]);
    await warningsOf(cwd, `${archives} -o plain.info`);
    expect(await warningsOf(cwd, `${archives} plain.info`, env)).toEqual(naming('plain.info', 'decisions.c'));
  });
});

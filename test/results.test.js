import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { writeResults } from '../dist/index.js';
import { succeed } from './support/commands.js';
import { read, readJson, scratch } from './support/files.js';
import { mutationsOf } from './support/mutate.js';
import { needCorpus } from './support/needs.js';

it("--results gives the reference for each of the 22 directories that IGT's runner is tested on", async (context) => {
  const corpus = needCorpus(context, 'igt-results');
  const names = readdirSync(corpus).filter((name) => name !== 'README.txt');
  expect(names).toHaveLength(22);
  for (const name of names) {
    expect((await succeed('cov-run', ['--results', join(corpus, name)])).stdout).toBe('Results generated\n');
    const withoutTrailingCommas = read(corpus, name, 'reference.json').replace(
      /("(?:[^"\\]|\\.)*")|,(?=\s*[}\]])/g,
      '$1',
    );
    expect.soft(readJson(corpus, name, 'results.json'), name).toEqual(JSON.parse(withoutTrailingCommas));
  }
});

it("--results gives IGT's results.json from the packet logs of a real run", async (context) => {
  const original = join(needCorpus(context, 'drm-gcc12'), 'results');
  const copy = scratch();
  cpSync(original, copy, { recursive: true, filter: (path) => !/code_cov|results\.json/.test(path) });
  await succeed('cov-run', ['--results', copy]);
  expect(readJson(copy, 'results.json')).toEqual(readJson(original, 'results.json'));
});

function packet(type, ...parts) {
  const payload = Buffer.concat(
    parts.map((part) => (typeof part === 'string' ? Buffer.from(`${part}\0`) : Buffer.from(part))),
  );
  const header = Buffer.alloc(20);
  [0x49475431, payload.length + 16, type].forEach((word, index) => header.writeUInt32LE(word, 4 * index));
  return Buffer.concat([header, payload]);
}

const PACKETS = Buffer.concat([
  packet(2, 'toy'),
  packet(8, 'IGT-Version: 9'),
  packet(4, 'a'),
  packet(6, 'x'),
  packet(1, [2], 'noise\n'),
  packet(7, 'x', 'SUCCESS', '0.250', ''),
  packet(6, 'y'),
  packet(9, 'timeout'),
  packet(3, [253, 255, 255, 255], '9.000'),
  packet(2, 'toy'),
  packet(4, 'b'),
  packet(1, [1], 'last words\n'),
]);
const runWith = (files) =>
  scratch({ 'metadata.txt': 'name : toy\nprune_mode : 2\n', 'joblist.txt': 'toy\n', ...files });
const resultsOf = async (directory, options) =>
  readJson((await writeResults({ directories: [directory], ...options })).file).tests;
const verdicts = (tests) => Object.fromEntries(Object.entries(tests).map(([name, { result }]) => [name, result]));

it('packets give dynamic subtests and timeouts, and a log that a crash cut short is read up to there', async () => {
  const tests = await resultsOf(
    runWith({ '0/comms': Buffer.concat([PACKETS, packet(5, 'b', 'SUCCESS', '1.0', '').subarray(0, 25)]) }),
  );
  expect(verdicts(tests)).toEqual({
    'igt@toy@a': 'timeout',
    'igt@toy@a@x': 'warn',
    'igt@toy@a@y': 'timeout',
    'igt@toy@b': 'incomplete',
  });
  expect(tests['igt@toy@b']).toMatchObject({
    out: 'Starting subtest: b\nlast words\n',
    'igt-version': 'IGT-Version: 9',
  });
});

const TEXT_LOGS = {
  '0/journal.txt': 'a\nb\nexit:0 (1.000s)\n',
  '0/out.txt':
    'Starting subtest: a\nStarting dynamic subtest: x\nDynamic subtest x: SUCCESS (0.1s)\nSubtest a: SUCCESS (0.1s)\nStarting subtest: b\nSubtest b: SUCCESS (0.1s)\n1..1\nok 1\n',
  '0/dmesg.txt': [
    '6,1,1,-;[IGT] toy: starting subtest a',
    '6,2,2,-;[IGT] toy: add ignored dmesg regex: exp\\x5cw+',
    '3,3,3,-;expected',
    '6,4,4,-;[IGT] toy: starting subtest b',
    '4,5,5,-;hpet1: lost 2 rtc interrupts',
    '',
  ].join('\n'),
};

it("no kernel message is ignored but by the test's own word, or the user's", async () => {
  const directory = runWith({ ...TEXT_LOGS, ignore: '\ufeff# noise\r\nhpet[0-9]+: lost\r\n' });
  expect(verdicts(await resultsOf(directory))).toMatchObject({ 'igt@toy@a': 'pass', 'igt@toy@b': 'dmesg-warn' });
  expect(verdicts(await resultsOf(directory, { dmesgIgnore: join(directory, 'ignore') }))['igt@toy@b']).toBe('pass');
});

it.each(['0/comms', ...Object.keys(TEXT_LOGS)])('any damage to %s still gives a results.json', async (name) => {
  const directory = runWith({ ...TEXT_LOGS, '0/comms': PACKETS });
  const original = readFileSync(join(directory, name));
  if (name !== '0/comms') rmSync(join(directory, '0/comms'));
  const property = fc.asyncProperty(mutationsOf(original), async (bytes) => {
    writeFileSync(join(directory, name), bytes);
    expect(Object.keys(await resultsOf(directory)).length).toBeGreaterThan(0);
  });
  await fc.assert(property, { seed: 13, numRuns: 150 });
});

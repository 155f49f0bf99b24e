import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { beforeEach, describe, expect, it } from 'vitest';
import { expectRefusal, run, succeed } from './support/commands.js';
import { EXAMPLE_TREES, exampleArchives } from './support/example.js';
import { filesIn, scratch } from './support/files.js';
import { needTools } from './support/needs.js';
import { measure, oneObject, unit } from './support/small-kernel.js';
import { pointsOf, section } from './support/tracefiles.js';

describe('archives joined with cat', () => {
  async function twoArchives() {
    const directory = await exampleArchives(['fan_auto@ramp', 'fan_manual@stall-kick']);
    return { directory, packed: filesIn(directory).map((name) => readFileSync(join(directory, name))) };
  }
  const flags = [...EXAMPLE_TREES, '--strict', '-o', '-'];
  const readJoined = (parts) => run('cov-info', ['-', ...flags], { input: Buffer.concat(parts) });

  it.for([
    ['gzipped', (bytes) => bytes],
    ['plain', (bytes) => gunzipSync(bytes)],
  ])('give the sum of them all: %s', async ([, pack]) => {
    const { directory, packed } = await twoArchives();
    const apart = await succeed('cov-info', [directory, ...flags]);
    expect(pointsOf((await readJoined(packed.map(pack))).stdout)).toEqual(pointsOf(apart.stdout));
  });

  it.for([
    ['cut short', (first, second) => [gunzipSync(first), gunzipSync(second).subarray(0, 700)]],
    ['gzipped, after a plain one', (first, second) => [gunzipSync(first), second]],
    ['plain, after a gzipped one', (first, second) => [first, gunzipSync(second)]],
    ['gzipped, after a padded one', (first, second) => [first, Buffer.alloc(512), second]],
  ])('are refused if the second is %s', async ([, join]) => {
    const { packed } = await twoArchives();
    await expectRefusal(readJoined(join(...packed)), /standard input: .*the (archive|gzip data)/);
  });
});

describe('exclusion markers', () => {
  beforeEach((context) => needTools(context, 'gcc'));
  async function measureWith(before, between) {
    const { linux } = await oneObject({ source: `${unit('a')}// ${before}\n${unit('b')}// ${between}\n${unit('c')}` });
    return measure([linux], { kernelSource: linux });
  }

  it('draw no warning in pairs', async () => {
    const { lines, warnings } = await measureWith('LCOV_EXCL_START', 'LCOV_EXCL_STOP');
    expect([lines, warnings]).toEqual([{ 'fs/a.c': '3/8' }, []]);
  });

  it.for([
    ['LCOV_EXCL_START', 'LCOV_EXCL_END', '3/4', 'fs/a.c:7: LCOV_EXCL_START has no LCOV_EXCL_STOP'],
    ['LCOV_EXCL_BR_START', 'LCOV_EXCL_BR_END', '3/12', 'fs/a.c:7: LCOV_EXCL_BR_START has no LCOV_EXCL_BR_STOP'],
    ['LCOV_EXCL_BEGIN', 'LCOV_EXCL_STOP', '3/12', 'fs/a.c:14: LCOV_EXCL_STOP has no LCOV_EXCL_START'],
  ])('%s with %s draws a warning that names the line', async ([before, between, figure, message]) => {
    const { lines, warnings } = await measureWith(before, between);
    expect([lines, warnings]).toEqual([{ 'fs/a.c': figure }, [expect.stringContaining(message)]]);
  });
});

describe('"nothing ran" is said', () => {
  const tracefile = (count) => join(scratch({ 'a.info': section('/k/fs/a.c', { lines: { 1: count } }) }), 'a.info');
  const nothingRan = [expect.stringContaining('nothing ran')];

  it('of counters that are all 0', async (context) => {
    needTools(context, 'gcc');
    const { linux } = await oneObject({ calls: [] });
    expect((await measure([linux], { kernelSource: linux })).warnings).toEqual(nothingRan);
  });

  it('once of several such tracefiles', async () => {
    expect((await measure([tracefile(0), tracefile(0)])).warnings).toEqual(nothingRan);
  });

  it('only if no input has a hit', async () => {
    expect((await measure([tracefile(0), tracefile(1)])).warnings).toEqual([]);
  });
});

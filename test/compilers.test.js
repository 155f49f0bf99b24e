import { cpSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import fc from 'fast-check';
import parseLcov from 'lcov-parse';
import { describe, expect, it } from 'vitest';
import { captureCounters } from '../dist/index.js';
import { succeed } from './support/commands.js';
import { read, ROOT, scratch, writeFiles } from './support/files.js';
import { needTools } from './support/needs.js';
import { pointsOf } from './support/tracefiles.js';

const CLANG = { cc: 'clang-14', gcov: 'llvm-cov-14', needs: ['/usr/lib/llvm-14/lib/clang/14.0.6/lib/linux'] };
const TOOLCHAINS = {
  'gcc 11': { cc: 'gcc-11', gcov: 'gcov-11' },
  'gcc 12': { cc: 'gcc-12', gcov: 'gcov-12' },
  'gcc 12 for big-endian s390x': {
    cc: 's390x-linux-gnu-gcc-12',
    gcov: 's390x-linux-gnu-gcov-12',
    flags: ['-static'],
    emulator: 'qemu-s390x',
  },
  'clang 14': CLANG,
  'clang 14 in the format of newer clangs': { ...CLANG, flags: ['-Xclang', '-coverage-version=B11*'] },
};

async function buildAndRun(context, { cc, gcov, flags = [], emulator, needs = [] }, optimization) {
  needTools(context, cc, gcov, 'lcov', ...needs, ...(emulator ? [emulator] : []));
  const cwd = scratch();
  cpSync(join(ROOT, 'test/fixtures/flow'), join(cwd, 'src'), { recursive: true });
  for (const name of ['main', 'other'])
    await succeed(cc, ['--coverage', optimization, ...flags, '-c', `src/${name}.c`, '-o', `src/${name}.o`], { cwd });
  await succeed(cc, ['--coverage', ...flags, 'src/main.o', 'src/other.o', '-o', 'program'], { cwd });
  await succeed(emulator ?? './program', emulator ? ['./program'] : [], { cwd });
  return cwd;
}

function comparable(tracefile, gcov) {
  const points = pointsOf(read(tracefile));
  // Through lcov, llvm-cov says only whether a branch was taken.
  if (gcov.startsWith('llvm'))
    for (const key in points) if (key.includes(' branch ') && points[key] > 1) points[key] = 1;
  return points;
}

async function lcovPoints(cwd, { gcov }) {
  const isClang = gcov.startsWith('llvm');
  if (isClang) writeFiles(cwd, { wrapper: `#!/bin/sh\nexec ${gcov} gcov "$@"\n` });
  const tool = isClang ? join(cwd, 'wrapper') : gcov;
  await succeed(
    'lcov',
    ['-q', '-c', '-d', '.', '--gcov-tool', tool, '--rc', 'lcov_branch_coverage=1', '-o', 'lcov.info'],
    { cwd },
  );
  return comparable(join(cwd, 'lcov.info'), gcov);
}

async function ourPoints(cwd, { gcov }, options = {}) {
  const { file } = await captureCounters({ gcov: cwd, output: join(cwd, 'ours'), strict: true, ...options });
  return comparable(file, gcov);
}

/** Overwrites a gcda's arc counters with values that no run could give, as races and resets do in a kernel. */
function scramble(file, values) {
  const bytes = readFileSync(file);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const little = bytes.toString('latin1', 0, 4) === 'adcg';
  const inBytes = view.getUint32(4, little) >= Buffer.from('B200').readUInt32BE();
  for (let at = inBytes ? 16 : 12; at + 8 <= bytes.length;) {
    const size = Math.max(view.getInt32(at + 4, little) * (inBytes ? 1 : 4), 0);
    for (let i = 0; view.getUint32(at, little) === 0x01a10000 && i < size; i += 8) {
      const value = values.pop();
      view.setUint32(at + 8 + i, value % 2 ** 32, little);
      view.setUint32(at + 12 + i, Math.floor(value / 2 ** 32), little);
    }
    at += 8 + size;
  }
  writeFileSync(file, bytes);
}

describe.each(Object.entries(TOOLCHAINS))('%s', (_, toolchain) => {
  it.for(['-O0', '-O2'])(
    'at %s gives the counts of the real gcov through lcov, with either engine',
    async (level, context) => {
      const cwd = await buildAndRun(context, toolchain, level);
      const expected = await lcovPoints(cwd, toolchain);
      expect(expected[`${cwd}/src/main.c function main`]).toBeGreaterThan(0);
      expect(await ourPoints(cwd, toolchain)).toEqual(expected);
      expect(await ourPoints(cwd, toolchain, { engine: 'lcov', gcovTool: toolchain.gcov })).toEqual(expected);
    },
  );

  it('has its counters skipped and named wherever they are cut', async (context) => {
    const cwd = await buildAndRun(context, toolchain, '-O2');
    const file = join(cwd, 'src/other.gcda');
    const whole = readFileSync(file);
    const capture = () => captureCounters({ gcov: cwd, output: join(cwd, 'ours'), strict: true });
    // A kernel writes no end mark, so a file that lacks only that is whole.
    const dataBytes = whole.length - (toolchain.cc.startsWith('clang') ? 8 : 4);
    const lastCounters = Math.max(...['0000a101', '01a10000'].map((tag) => whole.lastIndexOf(tag, dataBytes, 'hex')));
    for (let size = 0; size <= lastCounters + 4; size += 2) {
      writeFileSync(file, whole.subarray(0, size));
      await expect(capture(), `at byte ${size}`).rejects.toThrow(/other\.gcda/);
    }
    writeFileSync(file, whole.subarray(0, dataBytes));
    await capture();
  });

  it.for(['-O0', '-O2'])('at %s agrees with it on unbalanced and 64-bit counters', async (level, context) => {
    const cwd = await buildAndRun(context, toolchain, level);
    const count = fc.oneof(
      { arbitrary: fc.constant(0), weight: 3 },
      { arbitrary: fc.nat(9), weight: 6 },
      fc.integer({ min: 2 ** 32, max: 2 ** 40 }),
    );
    for (const values of fc.sample(fc.array(count, { minLength: 600, maxLength: 600 }), { seed: 7, numRuns: 4 })) {
      for (const name of ['main', 'other']) scramble(join(cwd, `src/${name}.gcda`), values);
      expect(await ourPoints(cwd, toolchain)).toEqual(await lcovPoints(cwd, toolchain));
    }
  });
});

describe('a gcc newer than any we know', () => {
  async function relabelled(context) {
    const cwd = await buildAndRun(context, TOOLCHAINS['gcc 12'], '-O2');
    const expected = await ourPoints(cwd, TOOLCHAINS['gcc 12']);
    for (const name of ['main.gcno', 'main.gcda', 'other.gcno', 'other.gcda']) {
      const bytes = readFileSync(join(cwd, 'src', name));
      bytes.write('*17B', 4);
      writeFileSync(join(cwd, 'src', name), bytes);
    }
    return { cwd, expected };
  }

  it('is read as the newest, with one warning', async (context) => {
    const { cwd, expected } = await relabelled(context);
    const { stderr } = await succeed('cov-capture', ['--gcov', cwd, 'out'], { cwd });
    expect(stderr.match(/format 17.1 is newer/g)).toHaveLength(1);
    expect(pointsOf(read(cwd, 'out.info'))).toEqual(expected);
  });

  it('is not read if its counters have an unknown record', async (context) => {
    const { cwd } = await relabelled(context);
    const file = join(cwd, 'src/other.gcda');
    writeFileSync(file, Buffer.concat([readFileSync(file).subarray(0, -4), Buffer.from('00007f0100000000', 'hex')]));
    const { stderr } = await succeed('cov-capture', ['--gcov', cwd, 'out'], { cwd, env: { PATH: cwd } });
    expect(stderr).toMatch(/skipped .*other.gcda.* does not know gcov format 17.1/);
  });
});

describe('a tracefile beside counters', () => {
  async function statWithTracefileOf(context, date) {
    const cwd = await buildAndRun(context, TOOLCHAINS['gcc 12'], '-O0');
    writeFiles(cwd, { 'old.info': 'SF:a.c\nDA:1,1\nend_of_record\n' });
    utimesSync(join(cwd, 'old.info'), date, date);
    return succeed('cov-info', [cwd, '--stat']);
  }
  const [past, future] = [-1, 1].map((hours) => new Date(Date.now() + hours * 3_600_000));

  it('gives way to newer ones, with a warning', async (context) => {
    const { stdout, stderr } = await statWithTracefileOf(context, past);
    expect(stdout).toMatch(/of \d\d+ lines/);
    expect(stderr).toMatch(/\.gcda files .* are newer than .*old.info, and are read instead/);
  });

  it('is read in place of older ones, with a warning', async (context) => {
    const { stdout, stderr } = await statWithTracefileOf(context, future);
    expect(stdout).toContain('1 of 1 line');
    expect(stderr).toMatch(/\.gcda files .* are passed over for .*old.info/);
  });
});

it('lcov-parse reads our output to the totals that we give', async (context) => {
  const cwd = await buildAndRun(context, TOOLCHAINS['gcc 12'], '-O2');
  const { file, totals } = await captureCounters({ gcov: cwd, output: join(cwd, 'ours') });
  const records = await promisify(parseLcov)(file);
  for (const [metric, { hit, total }] of Object.entries(totals)) {
    const details = records.flatMap((record) => record[metric].details);
    expect(total).toBeGreaterThan(0);
    expect([details.length, details.filter((each) => (each.hit ?? each.taken) > 0).length]).toEqual([total, hit]);
    expect(records.reduce((sum, record) => sum + record[metric].found, 0)).toBe(total);
    expect(records.reduce((sum, record) => sum + record[metric].hit, 0)).toBe(hit);
  }
});

it('negative counts become 0, with one warning that counts them', async (context) => {
  const cwd = await buildAndRun(context, TOOLCHAINS['gcc 12'], '-O0');
  scramble(
    join(cwd, 'src/main.gcda'),
    Array.from({ length: 600 }, (_, index) => (index * 7) % 10),
  );
  const { stderr } = await succeed('cov-capture', ['--gcov', cwd, 'out'], { cwd });
  expect(stderr).toMatch(/^cov-capture: warning: [1-9]\d+ negative counts taken as 0\. [^\n]*\n$/);
  expect(read(cwd, 'out.info')).not.toMatch(/[:,]-\d/);
});

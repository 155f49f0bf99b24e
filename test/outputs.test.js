import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { exportCoverage, readCoverage, uniqueCoverage } from '../dist/index.js';
import { binOf, run, succeed } from './support/commands.js';
import { read, ROOT, scratch, snapshot, writeFiles } from './support/files.js';
import { needTools } from './support/needs.js';
import { igtBinary, testBench } from './support/test-root.js';
import { section } from './support/tracefiles.js';

const tracefile = (name, count) => section(`/linux/drivers/${name}.c`, { lines: { 1: 1, 2: count } });

describe('a closed pipe', () => {
  /** Runs a command whose reader has left before it starts, on both of its streams. */
  async function statusUnread(context, command, args, cwd) {
    needTools(context, 'bash', 'mkfifo');
    const script = 'mkfifo gone; exec 3<>gone 4>gone 3<&-; exec "$@" >&4 2>&4';
    return (await run('bash', ['-c', script, 'bash', process.execPath, binOf(command), ...args], { cwd })).exitCode;
  }

  it.for([
    [3, ['a.info', '--stat', '--fail-under-lines', '90']],
    [3, ['a.info', '--output', '-', '--fail-under-lines', '90']],
    [0, ['a.info', '--json']],
    [1, ['missing.info', '--stat']],
  ])('leaves status %i to cov-info %j', async ([status, args], context) => {
    expect(await statusUnread(context, 'cov-info', args, scratch({ 'a.info': tracefile('a', 0) }))).toBe(status);
  });

  it('stops neither a run nor its collecting script', async (context) => {
    const files = {
      collect: '#!/bin/sh\nset -e\necho out\necho err >/dev/stderr\necho data >"$1"\n',
      'gcov/reset': '',
    };
    const bench = testBench(context, { fan: igtBinary({ one: 'true', two: 'true' }) }, { files });
    const flags = ['--allow-non-root', '--coverage-per-test', '--collect-script', './collect', '--gcov', 'gcov'];
    expect(await statusUnread(context, 'cov-run', [...flags, 'tests', 'results'], bench.cwd)).toBe(0);
    expect(readdirSync(bench.path('results/code_cov'))).toEqual(['fan_one', 'fan_two']);
  });
});

describe('a report that is replaced', () => {
  const report = (cwd, input, output, env) => run('cov-report', ['-r', input, '-o', output, '-f'], { cwd, env });
  const visibleIn = (directory) =>
    Object.fromEntries(Object.entries(snapshot(directory)).filter(([name]) => !/(^|\/)\./.test(name)));

  it('is the old one, the new one or away after a kill at any rename, and the next run recovers', async () => {
    const cwd = scratch({ 'old.info': tracefile('old', 0), 'new.info': tracefile('new', 1) });
    for (const name of ['old', 'new']) {
      await report(cwd, `${name}.info`, name);
      writeFiles(join(cwd, name), { 'notes.txt': 'mine' });
    }
    const wholeReports = ['old', 'new'].map((name) => visibleIn(join(cwd, name)));
    const killAt = (call) => ({
      NODE_OPTIONS: `--require "${join(ROOT, 'test/support/fault.cjs')}"`,
      FAULT: 'kill',
      FAULT_CALLS: 'renameSync',
      FAULT_AT: String(call),
    });
    let kills = 0;
    for (;;) {
      const html = join(cwd, String(kills), 'html');
      cpSync(join(cwd, 'old'), html, { recursive: true });
      if (!(await report(cwd, 'new.info', html, killAt(kills + 1))).signal) break;
      if (existsSync(html)) expect(wholeReports).toContainEqual(visibleIn(html));
      expect((await report(cwd, 'new.info', html)).exitCode).toBe(0);
      expect(snapshot(html)).toEqual(snapshot(join(cwd, 'new')));
      expect(readdirSync(join(html, '..'))).toEqual(['html']);
      kills++;
    }
    expect(kills).toBeGreaterThan(5);
  }, 300_000);

  it('is whole after several runs at once', async () => {
    const cwd = scratch({ 'a.info': tracefile('a', 0), 'b.info': tracefile('b', 1) });
    for (const name of ['a', 'b']) await report(cwd, `${name}.info`, name);
    const runs = await Promise.all(['a', 'b', 'a'].map((name) => report(cwd, `${name}.info`, 'html')));
    expect(runs.map(({ exitCode }) => exitCode)).toEqual([0, 0, 0]);
    expect(['a', 'b'].map((name) => snapshot(join(cwd, name)))).toContainEqual(snapshot(join(cwd, 'html')));
  });
});

it('a write clears the temporaries of dead processes, and no others', async () => {
  const deadPid = execFileSync(process.execPath, ['-p', 'process.pid'], { encoding: 'utf8' }).trim();
  const kept = [`.cov-tmp.${process.pid}.x.${hostname()}`, `.cov-tmp.${deadPid}.x.another-machine`];
  const names = [...kept, `.cov-tmp.${deadPid}.x.${hostname()}`];
  const cwd = scratch({ 'a.info': tracefile('a', 0), ...Object.fromEntries(names.map((name) => [`out/${name}`, ''])) });
  await succeed('cov-info', ['a.info', '--output', 'out/b.info'], { cwd });
  expect(readdirSync(join(cwd, 'out')).sort()).toEqual([...kept, 'b.info'].sort());
});

it('a directory that cannot be made on a read-only disk is blamed on that', async (context) => {
  needTools(context, 'unshare', 'mount');
  const cwd = scratch({ 'a.info': tracefile('a', 0) });
  mkdirSync(join(cwd, 'disk'));
  const onDisk = (...args) =>
    run('unshare', ['-m', 'sh', '-c', 'mount -t tmpfs -o ro tmpfs disk && exec "$@"', 'sh', ...args], { cwd });
  if ((await onDisk('true')).failed) context.skip('needs the right to mount');
  const { stderr } = await onDisk(process.execPath, binOf('cov-publish'), '-r', 'a.info', '--site', 'disk/a/site');
  expect(stderr).toMatch(/read-only/);
});

it('an export is the same while other calls use its measurement', async () => {
  const everyOther = (parity) =>
    Object.fromEntries(Array.from({ length: 1000 }, (_, index) => [index + 1, Number(index % 2 === parity)]));
  const testOf = (test, parity) =>
    Array.from({ length: 100 }, (_, file) => section(`/k/f${file}.c`, { test, lines: everyOther(parity) })).join('');
  const cwd = scratch({ 'a.info': testOf('a', 0), 'b.info': testOf('b', 1) });
  const measurement = await readCoverage({ inputs: [join(cwd, 'a.info'), join(cwd, 'b.info')] });
  const write = (name) => exportCoverage(measurement, { output: join(cwd, name), byTest: true });
  await write('alone.info');
  const asking = setInterval(() => uniqueCoverage(measurement), 1);
  await Promise.all([write('1.info.gz'), write('2.info.gz')]).finally(() => clearInterval(asking));
  for (const name of ['1.info.gz', '2.info.gz'])
    expect(gunzipSync(readFileSync(join(cwd, name))).toString() === read(cwd, 'alone.info')).toBe(true);
});

it('the lines of a test list that name no test get one warning', async (context) => {
  const files = { list: '# fans\n\nigt@fan@one\nfan@two\npump\n' };
  const { cwd } = testBench(context, { fan: igtBinary({ one: 'true' }) }, { files });
  const { stderr } = await succeed('cov-run', ['-L', '--test-list', 'list', 'tests'], { cwd });
  expect(stderr).toMatch(/^cov-run: warning: list:4: names no test and is ignored, like 1 later line\..*\n$/);
});

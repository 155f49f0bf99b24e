// What a test costs on each kind of target, with the counters of a whole kernel.
import { execFileSync, spawn } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { check, ours, ROOT } from './harness.js';

const SHARED = join(ROOT, '../shared');
const TESTS = 7;

/** The median time from one job's start to the next, by the runner's own log. So no boot is in it. */
function secondsPerTest(log) {
  const starts = [...log.matchAll(/^\[([\d.]+)\] \[\d+\/\d+\]/gm)].map(([, time]) => Number(time));
  check(starts.length === TESTS, 'every test ran');
  const gaps = starts.slice(1).map((start, index) => start - starts[index]);
  return gaps.sort((a, b) => a - b)[gaps.length >> 1];
}

async function onBoard(kernel, work) {
  const board = spawn(join(SHARED, 'guest/board'), [kernel, 'board', 'empty'], { stdio: 'inherit' });
  try {
    while (!existsSync('board/ssh_config')) {
      check(board.exitCode === null, 'the board boots');
      await setTimeout(200);
    }
    return work();
  } finally {
    board.kill();
  }
}

export async function targets() {
  execFileSync('tar', ['-xf', join(SHARED, 'corpus/lab-gcc12.tar.xz'), 'lab-gcc12/bzImage']);
  const kernel = resolve('lab-gcc12/bzImage');
  mkdirSync('empty');
  for (let test = 0; test < TESTS; test++) writeFileSync(`empty/${test}`, '#!/bin/sh\n', { mode: 0o755 });
  const output = ([program, ...args], env) =>
    execFileSync(program, args, {
      encoding: 'utf8',
      env: { ...process.env, ...env },
      stdio: ['ignore', 'pipe', 'ignore'],
    });
  const modes = { 'without coverage': [], 'with a capture': ['--coverage-per-test', '--no-background'] };
  const run = (...flags) => ours('cov-run', '-o', ...flags, resolve('empty'), 'results');
  const places = {
    'local, in the guest': (flags) =>
      output([join(SHARED, 'guest/boot'), '.', ...run(...flags)], { GUEST_KERNEL: kernel }),
    '--vm': (flags) => output(run('--vm', kernel, ...flags)),
    '--target, a busybox board over ssh': (flags) => output(run('--target', 'ssh -F board/ssh_config board', ...flags)),
  };
  const rows = [];
  for (const [place, runThere] of Object.entries(places)) {
    const measure = () => Object.values(modes).map((flags) => secondsPerTest(runThere(flags)));
    rows.push([place, ...(place.startsWith('--target') ? await onBoard(kernel, measure) : measure())]);
    check(readFileSync('results/captures.txt', 'utf8').trim().split('\n').length === TESTS, 'every test has a capture');
  }
  console.log(`\n| An empty test | ${Object.keys(modes).join(' | ')} | Against the first |\n|---|--:|--:|--:|`);
  for (const [place, bare, captured] of rows)
    console.log(
      `| ${place} | ${bare.toFixed(2)} s | ${captured.toFixed(2)} s | ${(captured / rows[0][2]).toFixed(2)}× |`,
    );
}

// What a test costs on each kind of target, with the counters of a whole kernel.
import { execFileSync, spawn } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { SHARED } from './corpus.js';
import { check, median, ours } from './harness.js';

const TESTS = 5;
const MODES = { 'without coverage': [], 'with a capture': ['--coverage-per-test', '--no-background'] };

/**
 * The median time from one job's start to the next, by the runner's own log. So no boot is in it, and neither is the
 * first job, for which the runner finds the counter files.
 */
function secondsPerTest(log) {
  const starts = [...log.matchAll(/^\[([\d.]+)\] \[\d+\/\d+\]/gm)].map(([, time]) => Number(time));
  check(starts.length === TESTS && log.includes(`${TESTS} pass`), 'every test passed');
  const gaps = starts.slice(2).map((start, index) => start - starts[index + 1]);
  return median(gaps);
}

const outputOf = ([program, ...args], env) =>
  execFileSync(program, args, { encoding: 'utf8', env: { ...process.env, ...env }, stdio: 'pipe' });

/** A command for each mode. An emulated kernel may warn of its own late timers. */
const commandsFor = (results, ...flags) =>
  Object.values(MODES).map((mode) =>
    ours('cov-run', '-o', '--dmesg-warn-level', '0', ...flags, ...mode, resolve('empty'), results),
  );

const logsWith = (...flags) => commandsFor('target-results', ...flags).map((command) => outputOf(command));

/** The results stay in the guest's memory, since its way to our files is slow. */
const logsInGuest = (kernel) =>
  commandsFor('/run/results').map((command) =>
    outputOf([join(SHARED, 'guest/boot'), '.', ...command], { GUEST_KERNEL: kernel }),
  );

async function logsOnBoard(kernel) {
  const board = spawn(join(SHARED, 'guest/board'), [kernel, 'board', 'empty'], { stdio: 'inherit' });
  const stopped = new Promise((done) => board.on('exit', done));
  try {
    while (!existsSync('board/ssh_config')) {
      check(board.exitCode === null, 'the board boots');
      await setTimeout(200);
    }
    return logsWith('--target', 'ssh -F board/ssh_config board');
  } finally {
    board.kill();
    await stopped;
  }
}

export async function targets() {
  execFileSync('tar', ['-xf', join(SHARED, 'corpus/lab-gcc12.tar.xz'), '--occurrence', 'lab-gcc12/bzImage']);
  const kernel = resolve('lab-gcc12/bzImage');
  mkdirSync('empty');
  for (let test = 0; test < TESTS; test++) writeFileSync(`empty/${test}`, '#!/bin/sh\n', { mode: 0o755 });
  const logs = {
    'Local, with Node in the guest': logsInGuest(kernel),
    '`--vm`': logsWith('--vm', kernel),
    '`--target`: busybox, over ssh': await logsOnBoard(kernel),
  };
  console.log(`\n| An empty test | ${Object.keys(MODES).join(' | ')} |\n|---|--:|--:|`);
  for (const [place, [bare, captured]] of Object.entries(logs)) {
    check(captured.match(/Storing code coverage/g)?.length === TESTS, 'every test has a capture');
    console.log(`| ${place} | ${secondsPerTest(bare).toFixed(2)} s | ${secondsPerTest(captured).toFixed(2)} s |`);
  }
}

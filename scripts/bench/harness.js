import { spawnSync } from 'node:child_process';
import { closeSync, existsSync, openSync, readFileSync, realpathSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const ours = (command, ...args) => [process.execPath, join(ROOT, 'dist/bin', `${command}.cjs`), ...args];
export const NODE_START = { command: [process.execPath, '-e', ''] };

/** A peer's path, unless it is missing or is only our wrapper of the same name. */
export function findPeer(...names) {
  const paths = process.env.PATH.split(delimiter).flatMap((directory) => names.map((name) => join(directory, name)));
  const found = paths.find((path) => existsSync(path) && !realpathSync(path).startsWith(ROOT));
  if (!found) console.error(`${names[0]} is not in PATH, and is left out`);
  return found;
}

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

export const lastOutput = () => readFileSync('last.log', 'utf8');

/** Runs a whole command once in the current directory. Memory is that of its largest process. */
export function runOnce(command) {
  const log = openSync('last.log', 'w');
  const start = performance.now();
  const { status, error } = spawnSync('time', ['-f', '%M', '-o', 'memory.txt', ...command], {
    stdio: ['ignore', log, log],
  });
  const seconds = (performance.now() - start) / 1000;
  closeSync(log);
  if (error) throw new Error('the benchmark needs GNU time in PATH');
  if (status !== 0) throw new Error(`${command.join(' ')} failed:\n${lastOutput().slice(-2000)}`);
  return { seconds, mebibytes: Number(readFileSync('memory.txt', 'utf8')) / 1024 };
}

/**
 * Times contestants in turns, so that a slow moment of the machine falls on all of them. Each is
 * `{ command, before, runs }`; `command` may be a function of the round. One whose program is missing is left out.
 * Gives the median time and the highest memory.
 */
export function race(contestants, rounds = 7) {
  const commandIn = (round, command) => (typeof command === 'function' ? command(round) : command);
  const present = Object.entries(contestants).filter(([, { command }]) => commandIn(0, command)[0]);
  const samples = new Map(present.map(([name]) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, { command, before, runs = rounds }] of present) {
      if (round >= runs) continue;
      before?.();
      samples.get(name).push(runOnce(commandIn(round, command)));
    }
  }
  const summarize = (all) => ({
    seconds: median(all.map(({ seconds }) => seconds)),
    mebibytes: Math.max(...all.map(({ mebibytes }) => mebibytes)),
  });
  return Object.fromEntries([...samples].map(([name, all]) => [name, summarize(all)]));
}

/** Prints a job's rows of the table. The first result is what the others are compared with. */
export function printRows(job, results) {
  const [[, first]] = Object.entries(results);
  for (const [index, [name, { seconds, mebibytes }]] of Object.entries(results).entries()) {
    const factor = seconds / first.seconds;
    const ratio = index === 0 ? '' : `${factor.toFixed(factor < 10 ? 2 : 0)}×`;
    console.log(
      `| ${index === 0 ? job : ''} | ${name} | ${seconds.toFixed(2)} s | ${Math.round(mebibytes)} MiB | ${ratio} |`,
    );
  }
}

export function check(condition, what) {
  if (!condition) throw new Error(`wrong result: ${what}`);
}

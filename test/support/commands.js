import { join } from 'node:path';
import { execa } from 'execa';
import { expect } from 'vitest';
import { ROOT } from './files.js';

export const binOf = (command) => join(ROOT, 'dist/bin', `${command}.cjs`);

/** Runs one of our commands, or any other program, whatever its status. */
export function run(command, args, options = {}) {
  const [program, ...first] = command.startsWith('cov-') ? [process.execPath, binOf(command)] : [command];
  const running = execa(program, [...first, ...args], {
    reject: false,
    stripFinalNewline: false,
    maxBuffer: 2 ** 29,
    ...options,
  });
  // Callers get the process itself, so that they can signal it. This handler runs before theirs.
  running.then(dropProgressLines, dropProgressLines);
  return running;
}

/** A command prints its progress only when it is slow, so no test may depend on those lines. */
function dropProgressLines(result) {
  if (typeof result.stderr !== 'string') return;
  result.stderr = result.stderr.replace(/^cov-[a-z-]+: [a-z ]+: \d+ of \d+\n/gm, '');
}

export async function succeed(command, args, options) {
  const result = await run(command, args, options);
  expect(result.exitCode, `${command} ${args.join(' ')}\n${result.stdout}\n${result.stderr}`).toBe(0);
  return result;
}

/** Expects the one line, and no more, that bad input must give. */
export async function expectRefusal(running, message, status = 1) {
  const { exitCode, stderr } = await running;
  expect(stderr.trimEnd().split('\n')).toEqual([expect.stringMatching(message)]);
  expect(exitCode).toBe(status);
}

export async function waitFor(condition) {
  for (const deadline = Date.now() + 60_000; !condition();) {
    if (Date.now() > deadline) throw new Error(`gave up waiting for ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
}

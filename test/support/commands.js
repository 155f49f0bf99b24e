import { join } from 'node:path';
import { execa } from 'execa';
import { expect } from 'vitest';
import { ROOT } from './files.js';

export const binOf = (command) => join(ROOT, 'dist/bin', `${command}.cjs`);

/** Runs one of our commands, or any other program, whatever its status. */
export function run(command, args, options = {}) {
  const [program, ...first] = command.startsWith('cov-') ? [process.execPath, binOf(command)] : [command];
  return execa(program, [...first, ...args], {
    reject: false,
    stripFinalNewline: false,
    maxBuffer: 2 ** 29,
    ...options,
  });
}

export async function succeed(command, args, options) {
  const result = await run(command, args, options);
  expect(result.exitCode, `${command} ${args.join(' ')}\n${result.stdout}\n${result.stderr}`).toBe(0);
  return result;
}

/** Expects the one line, and no more, that bad input must give. */
export async function expectRefusal(running, message, status = 1) {
  const { exitCode, stderr } = await running;
  const lines = stderr
    .trimEnd()
    .split('\n')
    .filter((line) => !/: \d+ of \d+$/.test(line));
  expect(lines).toEqual([expect.stringMatching(message)]);
  expect(exitCode).toBe(status);
}

export async function waitFor(condition) {
  for (const deadline = Date.now() + 60_000; !condition();) {
    if (Date.now() > deadline) throw new Error(`gave up waiting for ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
}

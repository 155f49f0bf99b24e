import { symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect } from 'vitest';
import { binOf, succeed } from './commands.js';
import { read, readJson, ROOT, scratch } from './files.js';

/** The fenced block of a page that holds `text`, so that a test runs what the reader will. */
export function recipe(page, text) {
  const blocks = [...read(ROOT, page).matchAll(/^```\w*\n(.*?)^```$/gms)].map((match) => match[1]);
  const found = blocks.find((block) => block.includes(text));
  if (!found) throw new Error(`${page} has no block with ${text}`);
  return found;
}

/** Options for a process that must find our commands in PATH. */
export function withCommands({ env, ...options } = {}) {
  const bin = scratch();
  for (const name of Object.keys(readJson(ROOT, 'package.json').bin)) symlinkSync(binOf(name), join(bin, name));
  return { ...options, env: { ...env, PATH: `${bin}${delimiter}${process.env.PATH}` } };
}

/** The commands in a page's `console` blocks, each with its prompt (`$`, or `#` for root) and the output shown below it. */
export function transcript(markdown) {
  const sessions = [...markdown.matchAll(/^```console\n(.*?)^```$/gms)].map(([, session]) => session);
  return sessions
    .flatMap((session) => session.split(/^(?=[$#] )/m))
    .map((step) => /^(?<prompt>[$#]) (?<command>.*)\n(?<output>[^]*)/.exec(step).groups);
}

/** Types each command into a shell, and expects it to succeed and to print what is shown, warnings included. */
export async function expectTranscript(steps, options) {
  expect(steps).not.toEqual([]);
  const shell = withCommands({ ...options, all: true });
  for (const { command, output } of steps) {
    const { all } = await succeed('bash', ['-o', 'pipefail', '-c', command], shell);
    // A command shows its progress only on a machine that is slow enough.
    expect(all.replace(/^cov-\w+: .*: \d+ of \d+\n/gm, ''), command).toBe(output);
  }
}

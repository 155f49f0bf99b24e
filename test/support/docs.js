import { symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { binOf } from './commands.js';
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

import type { Command } from 'commander';
import { flagsWithValue } from './command.js';

const ALIASES = new Map([
  ['--statistics', '--stat'],
  ['--print-coverage', '--print'],
  ['--include-src', '--include-source'],
  ['--exclude-src', '--exclude-source'],
  ['--css', '--css-file'],
  ['--prolog', '--html-prolog'],
  ['--epilog', '--html-epilog'],
  ['--tarball', '--tar'],
  ['--man', '--help'],
]);

/** Parses the command line, taking IGT's other spellings of its flags for ours. */
export function parseWithAliases(program: Command): Command {
  const takesValue = flagsWithValue(program);
  const words: string[] = [];
  let isValue = false;
  for (const word of process.argv.slice(2)) {
    const respell = (flag: string): string => ALIASES.get(flag.replaceAll('_', '-')) ?? flag.replaceAll('_', '-');
    words.push(isValue || words.includes('--') ? word : word.replace(/^--[\w-]+/, respell));
    isValue = !isValue && takesValue.has(words.at(-1));
  }
  return program.parse(words, { from: 'user' });
}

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

/** IGT's scripts take `_` for `-` in the name of a flag, and have second names for some. */
function ourSpelling(flag: string): string {
  const withDashes = flag.replaceAll('_', '-');
  return ALIASES.get(withDashes) ?? withDashes;
}

/** Parses the command line, taking IGT's other spellings of its flags for ours. */
export function parseWithAliases(program: Command): Command {
  const takesValue = flagsWithValue(program);
  const words: string[] = [];
  let isValue = false;
  for (const word of process.argv.slice(2)) {
    const mayBeFlag = !isValue && !words.includes('--');
    words.push(mayBeFlag ? word.replace(/^--[\w-]+/, ourSpelling) : word);
    isValue = !isValue && takesValue.has(words.at(-1));
  }
  return program.parse(words, { from: 'user' });
}

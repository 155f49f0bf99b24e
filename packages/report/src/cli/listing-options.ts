import { batched, printable, writeOutput } from '@kernel-cov/gather';
import type { Command } from 'commander';

/** `short` adds the one-letter forms of IGT's script. */
export function addListingOptions(program: Command, short = false): Command {
  return program
    .optionsGroup('Listings:')
    .option('--stat', 'print the totals')
    .option(`${short ? '-p, ' : ''}--print`, 'list the functions that ran')
    .option(`${short ? '-u, ' : ''}--print-unused`, 'list the functions that never ran')
    .option('--show-lines', 'add the file and line to each function')
    .option('--show-files', 'list the sources');
}

export async function printLines(lines: Iterable<string>, stream: 'stdout' | 'stderr' = 'stdout'): Promise<void> {
  function* ended(): Iterable<string> {
    for (const line of lines) yield `${printable(line)}\n`;
  }
  if (stream === 'stdout') await writeOutput('-', batched(ended()));
  else for (const chunk of batched(ended())) process.stderr.write(chunk);
}

export function printJson(value: object): Promise<void> {
  return writeOutput('-', [`${JSON.stringify(value, null, 2)}\n`]);
}

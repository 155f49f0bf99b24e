import type { Command } from 'commander';

/** `shortFlags` adds the one-letter forms of IGT's script. */
export function addListingOptions(program: Command, { shortFlags = false } = {}): Command {
  return program
    .optionsGroup('Listings:')
    .option('--stat', 'print the totals')
    .option(`${shortFlags ? '-p, ' : ''}--print`, 'list the functions that ran')
    .option(`${shortFlags ? '-u, ' : ''}--print-unused`, 'list the functions that never ran')
    .option('--show-lines', 'add the file and line to each function')
    .option('--show-files', 'list the sources');
}

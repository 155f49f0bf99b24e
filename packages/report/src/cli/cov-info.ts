import { isDirectory, runCommand, type Terminal, UsageError } from '@kernel-cov/gather';
import { type Command, Option } from 'commander';
import { chooseFormat, exportCoverage, type ExportOptions, FORMATS } from '../exports/export.js';
import type { ComparisonPageOptions } from '../html/comparison-page.js';
import { listingLines, type ListingOptions } from '../listings/statistics.js';
import { untakenBranchLines } from '../listings/untaken-branches.js';
import { measure, type ReadOptions } from '../measurement.js';
import { summarize } from '../summary.js';
import { hasThresholds, missedThresholds, type Thresholds } from '../thresholds.js';
import {
  addFilterOptions,
  addThresholdOptions,
  EXIT_STATUS_HELP,
  parseWithAliases,
  statusForMissed,
} from './filter-options.js';
import { addInputOptions } from './input-options.js';
import { addListingOptions, printJson, printLines } from './listing-options.js';

interface Flags extends ReadOptions, ListingOptions, Thresholds, Partial<ExportOptions>, ComparisonPageOptions {
  checkBranches?: boolean;
  json?: boolean;
  report?: string;
  verbose?: boolean;
}

function declareFlags(program: Command): Command {
  program
    .description(
      'Merge, filter, list and export coverage. IN is a tracefile, an archive, a directory of them, or - for standard input.',
    )
    .usage('IN... [options]')
    .argument('[in...]');
  const listings = ['stat', 'print', 'printUnused', 'showFiles', 'checkBranches'];
  addListingOptions(program, true)
    .option('--check-branches', 'list the branches that were not taken, with their source')
    .addOption(new Option('--json', 'print the summary as JSON, in place of the listings').conflicts(listings.slice(1)))
    .optionsGroup('Output:')
    .option('-o, --output <file>', 'write the merged coverage: JSON for .json, else a tracefile; gzip for .gz')
    .addOption(new Option('--format <name>', 'the format of that file, or of standard output').choices(FORMATS))
    .option('--by-test', 'write a tracefile that keeps which test hit what')
    .option('-t, --title <text>', "the tracefile's test name, or the heading of a page")
    .addOption(
      new Option('-r, --report <file>', 'write an HTML page that compares the inputs').conflicts([
        ...listings,
        'json',
        'output',
        'format',
        'byTest',
      ]),
    )
    .option('-c, --css-file <url>', 'a style sheet for that page')
    .option('--html-prolog <file>', 'HTML to paste at the start of its body')
    .option('--html-epilog <file>', 'HTML to paste at the end');
  addInputOptions(program)
    .option('--source-dir <dir>', 'a directory to join to each source path when it is read')
    .option('-v, --verbose', 'name each input as it is read');
  return addThresholdOptions(addFilterOptions(program, true)).addHelpText('after', EXIT_STATUS_HELP);
}

async function compare(flags: Flags, page: string, terminal: Terminal): Promise<number> {
  const { compareInputs } = await import('../comparison.js');
  const { writeComparisonPage } = await import('../html/comparison-page.js');
  const comparison = await compareInputs(flags);
  await writeComparisonPage(page, comparison, flags);
  return statusForMissed(missedThresholds(comparison.totals, flags), terminal);
}

void runCommand({
  name: 'cov-info',
  async run(program, terminal) {
    parseWithAliases(declareFlags(program));
    const flags: Flags = { ...program.opts<Flags>(), inputs: program.args, ...terminal.listener };
    if (flags.report && (isDirectory(flags.report) || /\.(info|gz|tgz|tar|json)$/.test(flags.report))) {
      throw new UsageError(
        `-r names the HTML page to write, and ${flags.report} looks like an input`,
        'Give inputs without a flag: cov-info IN --stat.',
      );
    }
    if (flags.report) return compare(flags, flags.report, terminal);

    const output = flags.output ?? (flags.format || flags.byTest ? '-' : undefined);
    const lists = flags.stat || flags.print || flags.printUnused || flags.showFiles || flags.checkBranches;
    if (flags.inputs.length > 0 && !lists && !flags.json && output === undefined && !hasThresholds(flags)) {
      throw new UsageError('nothing to do', 'Add --stat, --output or another action from cov-info --help.');
    }
    if (output === '-' && flags.json)
      throw new UsageError('--json and the export both want standard output', 'Name a file with --output.');
    if (output !== undefined) chooseFormat({ ...flags, output });

    const onInput = flags.verbose ? (path: string) => void process.stderr.write(`reading ${path}...\n`) : undefined;
    const measurement = await measure(flags, { hitsByTest: flags.byTest, neverLoaded: flags.json, onInput });
    if (output !== undefined) await exportCoverage(measurement, { ...flags, output });
    terminal.clearProgress();
    const stream = output === '-' ? 'stderr' : 'stdout';
    if (flags.checkBranches) await printLines(untakenBranchLines(measurement, flags.onWarning), stream);
    await (flags.json ? printJson(summarize(measurement)) : printLines(listingLines(measurement, flags), stream));
    return statusForMissed(missedThresholds(measurement.coverage.totals(), flags), terminal);
  },
});

import { ratiosOf } from '@kernel-cov/capture';
import { collect, parseWithAliases, plural, printLines, runCommand } from '@kernel-cov/core';
import { type Command, Option } from 'commander';
import { checkChangeOptions } from '../changes/examine.js';
import { describeBaseline } from '../listings/answers.js';
import { describePatch } from '../listings/patch.js';
import { listingLines, type ListingOptions } from '../listings/statistics.js';
import { buildReport, RENDERERS, type ReportOptions } from '../report.js';
import type { Summary } from '../summary.js';
import { describeRatio } from '../text/percent.js';
import { missedPatchThreshold, missedThresholds, type Thresholds } from '../thresholds.js';
import { addFilterOptions } from './filter-options.js';
import { addInputOptions, addReadOptions, INPUT_KINDS_HELP, inputsOf, type ReadFlags } from './input-options.js';
import { addListingOptions } from './listing-options.js';
import { addChangeOptions } from './questions.js';
import { addThresholdOptions, EXIT_STATUS_HELP, statusForMissed } from './threshold-options.js';

type Flags = ReportOptions & ReadFlags & ListingOptions & Thresholds;

function declareFlags(program: Command): Command {
  program
    .description(
      `Turn archives or tracefiles into an HTML report, with merged.info and summary.json.\n${INPUT_KINDS_HELP}`,
    )
    .usage('-r IN [-k SRC] [-O OBJ] -o DIR [options]');
  addReadOptions(program)
    .requiredOption('-o, --output-dir <dir>', 'where to write the report')
    .option('-f, --force-override', 'replace an earlier report there; other files stay')
    .option('--single-file', 'make one page that needs nothing else; -o may then name it, as NAME.html')
    .option('--testplan <config>', "add coverage by feature, from the tests' own comments; repeatable", collect)
    .option('--conditions', 'write conditions (MC/DC) into merged.info too, which only lcov 2.3 and later can read')
    .option('--title <text>', 'the title of the pages')
    .addOption(new Option('--renderer <name>', 'what writes the pages').choices(RENDERERS).default('built-in'));
  addChangeOptions(program);
  addListingOptions(program);
  addInputOptions(program);
  addFilterOptions(program);
  addThresholdOptions(program);
  return program.addHelpText('after', EXIT_STATUS_HELP);
}

function* closingLines(indexPage: string, summary: Summary): Iterable<string> {
  const skipped = (what: string): number => summary.skipped.filter(({ kind, part }) => (part ?? kind) === what).length;
  const parts =
    skipped('conditions') > 0 ? `, the conditions of ${plural(skipped('conditions'), 'object')} skipped` : '';
  const objects = skipped('object') > 0 ? `, ${plural(skipped('object'), 'object')} skipped` : '';
  yield `${indexPage}: ${plural(summary.inputsRead, 'input')} read, ${skipped('input')} skipped${objects}${parts}`;
  const totals = ratiosOf(summary.totals).map(({ kind, ratio }) => `${kind.name} ${describeRatio(ratio)}`);
  yield totals.join(', ');
  if (summary.patch) yield describePatch(summary.patch);
  if (summary.baseline) yield describeBaseline(summary.baseline);
}

void runCommand({
  name: 'cov-report',
  examples: [
    {
      purpose: 'Make html/index.html from the archives of a run.',
      line: 'cov-report -r results/code_cov -k ~/linux -O ~/build -o html',
    },
  ],
  async run(program, terminal) {
    const flags = parseWithAliases(declareFlags(program)).opts<Flags>();
    const options = { ...flags, ...inputsOf(flags), ...terminal.listener };
    checkChangeOptions(options);
    const { indexPage, summary, measurement } = await buildReport(options);
    terminal.clearProgress();
    await printLines(listingLines(measurement, flags));
    for (const line of closingLines(indexPage, summary)) terminal.print(line);
    const missed = [...missedThresholds(summary.totals, flags), ...missedPatchThreshold(summary.patch, flags)];
    return statusForMissed(missed, terminal);
  },
});

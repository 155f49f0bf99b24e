import { METRICS } from '@kernel-cov/capture';
import { plural, runCommand } from '@kernel-cov/gather';
import { Option } from 'commander';
import { listingLines, type ListingOptions } from '../listings/statistics.js';
import { describeRatio } from '../percent.js';
import { buildReport, RENDERERS, type ReportOptions } from '../report.js';
import { missedThresholds, type Thresholds } from '../thresholds.js';
import {
  addFilterOptions,
  addThresholdOptions,
  EXIT_STATUS_HELP,
  parseWithAliases,
  statusForMissed,
} from './filter-options.js';
import { addInputOptions, addReadOptions, inputsOf, type ReadFlags } from './input-options.js';
import { addListingOptions, printLines } from './listing-options.js';

void runCommand({
  name: 'cov-report',
  async run(program, terminal) {
    program
      .description('Turn archives or tracefiles into an HTML report, with merged.info and summary.json.')
      .usage('-r IN -k SRC [-O OBJ] -o DIR [options]');
    addReadOptions(program)
      .requiredOption('-o, --output-dir <dir>', 'where to write the report')
      .option('-f, --force-override', 'replace an earlier report there; other files stay')
      .option('--title <text>', 'the title of the pages')
      .addOption(new Option('--renderer <name>', 'what writes the pages').choices(RENDERERS).default('built-in'));
    addThresholdOptions(addFilterOptions(addInputOptions(addListingOptions(program))));
    parseWithAliases(program.addHelpText('after', EXIT_STATUS_HELP));

    const flags = program.opts<ReportOptions & ReadFlags & ListingOptions & Thresholds>();
    const { indexPage, summary, measurement } = await buildReport({
      ...flags,
      ...inputsOf(flags),
      ...terminal.listener,
    });
    terminal.clearProgress();
    await printLines(listingLines(measurement, flags));
    const skipped = (kind: string): number => summary.skipped.filter((each) => each.kind === kind).length;
    const objects = skipped('object') > 0 ? `, ${plural(skipped('object'), 'object')} skipped` : '';
    terminal.print(`${indexPage}: ${plural(summary.inputsRead, 'input')} read, ${skipped('input')} skipped${objects}`);
    terminal.print(METRICS.map((metric) => `${metric} ${describeRatio(summary.totals[metric])}`).join(', '));
    return statusForMissed(missedThresholds(summary.totals, flags), terminal);
  },
});

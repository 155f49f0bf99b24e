import { METRICS } from '@kernel-cov/capture';
import { plural, runCommand } from '@kernel-cov/gather';
import { Option } from 'commander';
import { describeRatio } from '../percent.js';
import { buildReport, RENDERERS, type ReportOptions } from '../report.js';
import { addInputOptions, addReadOptions, inputsOf, type ReadFlags } from './input-options.js';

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
    addInputOptions(program).addHelpText('after', '\nExit status: 0 done, 1 failed, 2 wrong usage.').parse();

    const flags = program.opts<ReportOptions & ReadFlags>();
    const { indexPage, summary } = await buildReport({ ...flags, ...inputsOf(flags), ...terminal.listener });
    const skipped = (kind: string): number => summary.skipped.filter((each) => each.kind === kind).length;
    const objects = skipped('object') > 0 ? `, ${plural(skipped('object'), 'object')} skipped` : '';
    terminal.print(`${indexPage}: ${plural(summary.inputsRead, 'input')} read, ${skipped('input')} skipped${objects}`);
    terminal.print(METRICS.map((metric) => `${metric} ${describeRatio(summary.totals[metric])}`).join(', '));
  },
});

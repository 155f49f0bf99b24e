import {
  EXIT,
  parseWithAliases,
  printJson,
  printLines,
  refuseOverwrite,
  runCommand,
  type Terminal,
  UsageError,
} from '@kernel-cov/core';
import {
  checkLines,
  checkTestPlan,
  findField,
  hasPassed,
  intelCiLists,
  listsByField,
  readTestPlans,
  type TestPlan,
  type TestPlanOptions,
  writeTestLists,
  writeTestPlan,
} from '@kernel-cov/testplan';
import type { Command } from 'commander';
import { featureLines } from '../listings/features.js';
import { subtestLines } from '../listings/subtests.js';
import type { ReadOptions } from '../measurement.js';
import { warnOfSingleTest } from '../questions/single-test.js';
import { addFilterOptions } from './filter-options.js';
import { addInputOptions } from './input-options.js';

const DOCUMENTS = { rest: 'rst', markdown: 'markdown', html: 'html', toJson: 'json' } as const;

interface Flags
  extends
    Omit<TestPlanOptions, 'config'>,
    Omit<ReadOptions, 'inputs'>,
    Partial<Record<keyof typeof DOCUMENTS, string>> {
  config: string[];
  perTest?: boolean;
  showSubtests?: boolean;
  sortField?: string;
  genTestlist?: string;
  intelciTestlist?: string;
  checkTestlist?: boolean;
  igtBuildPath: string;
  coverage?: string[];
  json?: boolean;
}

function declareFlags(program: Command): Command {
  program
    .description(
      'Make a test plan from the TEST and SUBTEST comments in the sources of tests.\nWith no action, print it as RST. A FILE to write may be - for standard output.',
    )
    .usage('--config FILE... [options]')
    .requiredOption('--config <file...>', 'the JSON configs, which name the sources and the fields')
    .option('--files <file...>', "read these sources in place of the config's")
    .option('--include-plan', 'also read the planned tests')
    .option('--filter-field <field=~regex...>', 'keep the subtests that match all of these')
    .optionsGroup('Documents:')
    .option('--rest <file>', 'write RST')
    .option('--markdown <file>', 'write Markdown')
    .option('--html <file>', 'write an HTML page')
    .option('--per-test', 'lay those out by test, instead of by the nested fields')
    .option('--to-json <file>', 'write JSON')
    .optionsGroup('Lists and checks:')
    .option('--show-subtests', 'print the names of the subtests')
    .option('--sort-field <field>', 'the field by which to group them, the test lists or the coverage')
    .option('--gen-testlist <dir>', 'write a test list for each value of that field')
    .option('--intelci-testlist <dir>', "write the lists of Intel's CI")
    .option('--check-testlist', 'fail if the documented and the built subtests differ')
    .option('--igt-build-path <dir>', 'the build to compare with', 'build')
    .option('--coverage <in...>', 'print what each group of tests reaches in this coverage')
    .option('--json', 'print that as JSON');
  addInputOptions(program);
  addFilterOptions(program);
  return program.addHelpText('after', '\nExit status: 0 done, 1 failed or the check found differences, 2 wrong usage.');
}

async function writeLists(plans: TestPlan[], { genTestlist, intelciTestlist, sortField }: Flags): Promise<void> {
  const created = genTestlist ? await writeTestLists(genTestlist, listsByField(plans, sortField!)) : [];
  await printLines(created.map((file) => `${file} created.`));
  if (intelciTestlist) await writeTestLists(intelciTestlist, intelCiLists(plans));
}

async function printCoverage(plans: TestPlan[], flags: Flags, terminal: Terminal): Promise<void> {
  // Loaded only now, so that a build that wants just the documents and the check starts quickly.
  const { measure } = await import('../measurement.js');
  const { featureCoverage } = await import('../features/features.js');
  const fields = plans.flatMap((plan) => plan.fields);
  const wanted = flags.sortField && findField(fields, flags.sortField).name;
  const measurement = await measure({ ...flags, inputs: flags.coverage! }, { hitsByTest: true });
  warnOfSingleTest(measurement, flags);
  const all = featureCoverage(measurement, plans);
  const features = { ...all, fields: all.fields.filter(({ name }) => !wanted || name === wanted) };
  terminal.clearProgress();
  if (flags.json) await printJson({ formatVersion: 1, ...features, skipped: measurement.skipped });
  else await printLines(featureLines(features));
}

void runCommand({
  name: 'cov-testplan',
  examples: [
    { purpose: 'Write the test plan as a page.', line: 'cov-testplan --config tests/plan.json --html plan.html' },
  ],
  async run(program, terminal) {
    const flags: Flags = { ...parseWithAliases(declareFlags(program)).opts<Flags>(), ...terminal.listener };
    const { sortField, genTestlist, intelciTestlist, perTest } = flags;
    const documents = Object.entries(DOCUMENTS).flatMap(([flag, format]) => {
      const output = flags[flag as keyof typeof DOCUMENTS];
      return output === undefined ? [] : { output, format, perTest };
    });
    if (documents.length > 0 && flags.config.length > 1)
      throw new UsageError('a document is made from one config', 'Run the command once for each.');
    if (genTestlist && !sortField)
      throw new UsageError('--gen-testlist needs a field to split the lists by', 'Add --sort-field FIELD.');
    if (flags.json && !flags.coverage)
      throw new UsageError('--json is for --coverage', 'For the plan itself, use --to-json FILE.');
    const hasAction =
      documents.length > 0 ||
      flags.showSubtests ||
      flags.checkTestlist ||
      genTestlist ||
      intelciTestlist ||
      flags.coverage;

    const plans = readTestPlans(flags.config, flags);
    for (const { output } of documents) {
      refuseOverwrite(output, {
        'the config': flags.config,
        'the source of a test': plans.flatMap(({ sources, tests }) => [...sources, ...tests.map(({ file }) => file)]),
        'an input': flags.coverage ?? [],
      });
    }
    let hasFailed = false;
    for (const plan of plans) {
      if (flags.showSubtests) await printLines(subtestLines(plan, sortField));
      if (!flags.checkTestlist) continue;
      const check = checkTestPlan(plan, flags.igtBuildPath);
      await printLines(checkLines(plan, check));
      if (!hasPassed(check)) hasFailed = true;
    }
    // Write nothing after a failed check: a build system would see fresh documents and not run the check again.
    if (hasFailed) return EXIT.failed;
    if (!hasAction) documents.push({ output: '-', format: 'rst', perTest });
    for (const plan of plans) {
      for (const document of documents) await writeTestPlan(plan, document);
    }
    if (genTestlist || intelciTestlist) await writeLists(plans, flags);
    if (flags.coverage) await printCoverage(plans, flags, terminal);
    return EXIT.done;
  },
});

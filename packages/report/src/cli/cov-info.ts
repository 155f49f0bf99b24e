import {
  isDirectory,
  parseWithAliases,
  printable,
  printJson,
  printLines,
  refuseOverwrite,
  runCommand,
  type Terminal,
  UsageError,
} from '@kernel-cov/core';
import { type Command, Option } from 'commander';
import { checkChangeOptions } from '../changes/examine.js';
import { readPatch } from '../diffs/read.js';
import { exportPatchCoverage, PATCH_FORMATS, type PatchFormat } from '../exports/export-patch.js';
import {
  canBeReadBack,
  chooseFormat,
  exportCoverage,
  type ExportOptions,
  type Format,
  FORMATS,
} from '../exports/export.js';
import type { ComparisonPageOptions } from '../html/comparison-page.js';
import { protectNamedFiles } from '../inputs/protect.js';
import { listingLines, type ListingOptions } from '../listings/statistics.js';
import { subsystemLines } from '../listings/subsystems.js';
import { untakenBranchLines } from '../listings/untaken-branches.js';
import { measure, type Measurement, type MeasureNeeds } from '../measurement.js';
import { focusOn } from '../questions/focus.js';
import { groupBySubsystem } from '../subsystems/groups.js';
import { Maintainers } from '../subsystems/maintainers.js';
import { listChangedSources, summarize } from '../summary.js';
import { hasThresholds, missedPatchThreshold, missedThresholds, type Thresholds } from '../thresholds.js';
import { addFilterOptions } from './filter-options.js';
import { addInputOptions, INPUT_KINDS_HELP } from './input-options.js';
import { addListingOptions } from './listing-options.js';
import { addQuestionOptions, answerQuestions, asksQuestion, needsHitsByTest, type QuestionFlags } from './questions.js';
import {
  addReviewOptions,
  answerReview,
  asksForReview,
  patchFormatOf,
  prepareReview,
  printAnnotated,
  type ReviewFlags,
} from './review.js';
import { addThresholdOptions, EXIT_STATUS_HELP, statusForMissed } from './threshold-options.js';

interface Flags
  extends QuestionFlags, ReviewFlags, ListingOptions, Thresholds, Partial<ExportOptions>, ComparisonPageOptions {
  bySubsystem?: boolean;
  checkBranches?: boolean;
  json?: boolean;
  report?: string;
  verbose?: boolean;
}

const LISTINGS = ['stat', 'print', 'printUnused', 'showFiles', 'checkBranches', 'bySubsystem'] as const;
const lists = (flags: Flags): boolean => LISTINGS.some((name) => flags[name]);

function declareFlags(program: Command): Command {
  program
    .description(
      `Merge, filter, list and export coverage. IN is a tracefile, an archive, a database, a directory of them, or - for standard input.\n${INPUT_KINDS_HELP}`,
    )
    .usage('IN... [options]')
    .argument('[in...]');
  // --json can stand with these two, since it holds what they print.
  const textListings = LISTINGS.filter((name) => name !== 'stat' && name !== 'bySubsystem');
  addListingOptions(program, { shortFlags: true })
    .option('--check-branches', 'list the branches that were not taken, with their source')
    .option('--by-subsystem', "list the figures of each section of -k's MAINTAINERS")
    .addOption(new Option('--json', 'print the summary, or the answer to a question, as JSON').conflicts(textListings))
    .optionsGroup('Output:')
    .option(
      '-o, --output <file>',
      'write the merged coverage: JSON for .json, a database for .db, else a tracefile; gzip for .gz',
    )
    .addOption(
      new Option('--format <name>', 'the format of that file, or of standard output').choices([
        ...new Set([...FORMATS, ...PATCH_FORMATS]),
      ]),
    )
    .option('--by-test', 'write a tracefile that keeps which test hit what')
    .option('--conditions', 'include conditions (MC/DC) in a tracefile, in --tests-for and in --select')
    .option('-t, --title <text>', "the tracefile's test name, or the heading of a page")
    .addOption(
      new Option('-r, --report <file>', 'write an HTML page that compares the inputs').conflicts([
        ...LISTINGS,
        'json',
        'output',
        'format',
        'byTest',
        'testsFor',
        'unique',
        'select',
        'patch',
        'commits',
        'annotate',
        'baseline',
      ]),
    )
    .option('-c, --css-file <url>', 'a style sheet for that page')
    .option('--html-prolog <file>', 'HTML to paste at the start of its body')
    .option('--html-epilog <file>', 'HTML to paste at the end');
  addReviewOptions(addQuestionOptions(program));
  addInputOptions(program)
    .option('--source-dir <dir>', 'where to look for a source that -k, -O and --map do not find')
    .option('-v, --verbose', 'name each input as it is read');
  addFilterOptions(program, { shortFlags: true });
  addThresholdOptions(program);
  return program.addHelpText('after', EXIT_STATUS_HELP);
}

async function checkActions(flags: Flags, output: string | undefined, patchFormat?: PatchFormat): Promise<void> {
  checkChangeOptions({ ...flags, patch: flags.patch ?? flags.commits });
  const prints = flags.json || asksQuestion(flags) || asksForReview(flags);
  if (flags.inputs.length > 0 && !lists(flags) && !prints && output === undefined && !hasThresholds(flags)) {
    throw new UsageError('nothing to do', 'Add --stat, --output or another action from cov-info --help.');
  }
  // A patch's own format takes the place of its listing, and of no other answer.
  const printsMore = patchFormat ? flags.json || flags.annotate || flags.unique || flags.baseline : prints;
  if (output === '-' && printsMore)
    throw new UsageError('the export and the answer both want standard output', 'Name a file with --output.');
  if (output === undefined) return;
  // This refuses a format that cannot be written now, before the inputs are read.
  const isReadable = !patchFormat && canBeReadBack(chooseFormat({ ...flags, output }));
  await protectNamedFiles(output, flags);
  // New coverage may take the place of its baseline, which has been read by then.
  if (!isReadable) refuseOverwrite(output, { 'the baseline': flags.baseline ?? [] });
}

/** `exported` is the format in which the coverage itself is written, if it is. */
function needsOf(flags: Flags, exported: Format | undefined): MeasureNeeds {
  const reviews = asksForReview(flags);
  const asks = reviews || asksQuestion(flags);
  const summarizes = Boolean(flags.json && !asks);
  const writesDatabase = exported === 'database';
  const targets = [flags.testsFor, flags.annotate].filter((target) => typeof target === 'string');
  const needsEveryFile =
    exported || flags.unique || flags.baseline || flags.commits || hasThresholds(flags) || lists(flags);
  const isAboutSomeFiles = targets.length > 0 || flags.changes !== undefined;
  return {
    hitsByTest: flags.byTest || needsHitsByTest(flags) || writesDatabase,
    reachedBranches: writesDatabase,
    background: needsHitsByTest(flags) || flags.patch !== undefined || reviews || summarizes || writesDatabase,
    neverLoaded: summarizes || writesDatabase,
    // With --select, the patch is in the tree but not yet built, so its sources are expected to differ.
    changedSources: !(flags.select && flags.patch !== undefined),
    focus: isAboutSomeFiles && !needsEveryFile ? focusOn(targets, flags.changes ?? []) : undefined,
    onInput: flags.verbose ? (path) => process.stderr.write(`reading ${printable(path)}...\n`) : undefined,
  };
}

/** What every answer in JSON comes with, so that a program can tell how complete it is. */
function jsonContext(measurement: Measurement): object {
  const { skipped, droppedRecords, runs } = measurement;
  const missingTests = runs.missing.map(({ name }) => name);
  return { skipped, droppedRecords, changedSources: listChangedSources(measurement), missingTests };
}

async function compare(flags: Flags, page: string, terminal: Terminal): Promise<number> {
  const { compareInputs } = await import('../inputs/side-by-side.js');
  const { writeComparisonPage } = await import('../html/comparison-page.js');
  await protectNamedFiles(page, flags);
  refuseOverwrite(page, { 'an input': [...flags.inputs, flags.cssFile, flags.htmlProlog, flags.htmlEpilog] });
  const comparison = await compareInputs(flags, page);
  await writeComparisonPage(page, comparison, flags);
  return statusForMissed(missedThresholds(comparison.totals, flags), terminal);
}

void runCommand({
  name: 'cov-info',
  examples: [
    { purpose: 'Print the totals of a tracefile.', line: 'cov-info html/merged.info --stat' },
    {
      purpose: 'Fail if less than 80% of the lines that a patch changes ran.',
      line: 'cov-info html/merged.info -k ~/linux --patch fix.diff --fail-under-patch 80',
    },
  ],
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
    const patchFormat = patchFormatOf(flags);
    await checkActions(flags, output, patchFormat);
    const maintainers = flags.bySubsystem ? Maintainers.require(flags.kernelSource, '--by-subsystem') : undefined;
    const range = await prepareReview(flags);
    if (flags.patch !== undefined) flags.changes = await readPatch(flags.patch, flags);
    const exported = output === undefined || patchFormat ? undefined : chooseFormat({ ...flags, output });
    const measurement = await measure(flags, needsOf(flags, exported));
    const reviews = asksForReview(flags);
    const asks = reviews || asksQuestion(flags);
    const answer = reviews ? answerReview : answerQuestions;
    const answers = asks ? await answer(measurement, flags, range) : undefined;
    if (output !== undefined && patchFormat) {
      const { patch, commits } = answers!;
      await exportPatchCoverage(measurement, {
        patch: patch!,
        commits,
        format: patchFormat,
        output,
        title: flags.title,
      });
    } else if (output !== undefined) await exportCoverage(measurement, { ...flags, output });

    const subsystems = maintainers && groupBySubsystem(measurement.coverage, (name) => maintainers.titlesOf(name));

    terminal.clearProgress();
    // An export or a list of tests must have standard output to itself.
    const stream = output === '-' || flags.select || flags.testsFor !== undefined ? 'stderr' : 'stdout';
    if (flags.json) {
      const json = answers
        ? { formatVersion: 1, ...answers.json, ...jsonContext(measurement) }
        : summarize(measurement);
      await printJson({ ...json, subsystems });
    } else {
      if (answers?.annotated) await printAnnotated(answers.annotated);
      if (output !== '-') for (const lines of answers?.lines ?? []) await printLines(lines);
      if (flags.checkBranches) await printLines(untakenBranchLines(measurement, flags.onWarning), stream);
      if (subsystems) await printLines(subsystemLines(subsystems, measurement.coverage.kinds), stream);
      await printLines(listingLines(measurement, flags), stream);
      if (answers?.remark) terminal.say(answers.remark);
    }
    const missed = [
      ...missedThresholds(measurement.coverage.totals(), flags),
      ...missedPatchThreshold(answers?.patch, flags),
    ];
    return statusForMissed(missed, terminal);
  },
});

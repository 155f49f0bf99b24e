import { collect, type Listener, onlyOnce, plural } from '@kernel-cov/core';
import { type Command, Option } from 'commander';
import type { AnnotatedFile } from '../annotate/annotate.js';
import { type ChangeOptions, examineChanges } from '../changes/examine.js';
import type { CommitCoverage } from '../commits/commit-coverage.js';
import { SENSE_CAVEAT } from '../conditions/decisions.js';
import { outcomeTestLines, testsForConditions } from '../conditions/outcome-tests.js';
import { baselineLines, uniqueLines } from '../listings/answers.js';
import { namesOutcomes, patchLines } from '../listings/patch.js';
import type { Measurement } from '../measurement.js';
import type { PatchCoverage } from '../patch/patch-coverage.js';
import { type Selection, selectTests } from '../questions/select.js';
import { warnOfSingleTest } from '../questions/single-test.js';
import { answerTestsFor } from '../questions/tests-for.js';
import { uniqueCoverage } from '../questions/unique.js';
import { percentage } from './threshold-options.js';

export interface QuestionFlags extends ChangeOptions, Listener {
  testsFor?: string;
  unique?: boolean;
  select?: boolean;
  conditions?: boolean;
}

export function addChangeOptions(program: Command): Command {
  return program
    .option(
      '--patch <diff>',
      'judge the lines that a diff, a mail or a directory of patches changes; - for standard input',
      onlyOnce,
    )
    .option('--fail-under-patch <percent>', 'exit 3 if a smaller share of the changed lines ran', percentage)
    .option(
      '--fail-under-patch-branches <percent>',
      'exit 3 if a smaller share of their branches was taken',
      percentage,
    )
    .option('--baseline <in>', 'show what was gained and lost since this earlier coverage; repeatable', collect);
}

export function addQuestionOptions(program: Command): Command {
  program
    .optionsGroup('Questions:')
    .addOption(
      new Option('--tests-for <where>', 'list the tests that reach FILE:LINE or a function').conflicts([
        'unique',
        'select',
        'patch',
        'baseline',
      ]),
    )
    .option('--unique', 'list what each test reaches alone')
    .addOption(
      new Option(
        '--select',
        'list a few tests that reach all that the whole set does, or what --patch touches',
      ).conflicts(['unique', 'baseline', 'failUnderPatch', 'failUnderPatchBranches']),
    );
  return addChangeOptions(program);
}

export const needsHitsByTest = (flags: QuestionFlags): boolean =>
  Boolean(flags.testsFor !== undefined || flags.unique || flags.select);
export const asksQuestion = (flags: QuestionFlags): boolean =>
  needsHitsByTest(flags) || flags.patch !== undefined || flags.baseline !== undefined;

export interface Answers {
  /** The fields of the JSON document. */
  json: object;
  lines: Iterable<string>[];
  /** For stderr, since standard output may be a test list. */
  remark?: string;
  patch?: PatchCoverage;
  commits?: CommitCoverage[];
  /** Printed before `lines`. */
  annotated?: AnnotatedFile[];
}

function describeSelection(
  { tests, lines, seconds, unreachedLines, backgroundLines, conditions, unknown }: Selection,
  flags: QuestionFlags,
): string {
  const time = seconds ? `, taking ${seconds} s` : '';
  const clauses = [`selected ${plural(tests.length, 'test')} for ${plural(lines, 'line')}${time}`];
  if (backgroundLines) clauses.push(`the background runs ${backgroundLines} more, whatever the test`);
  if (conditions) clauses.push(`they show ${conditions.hit} of ${plural(conditions.total, 'outcome')} of conditions`);
  if (conditions?.background) clauses.push(`the background shows ${conditions.background} more`);
  if (flags.patch !== undefined && unreachedLines > 0) {
    clauses.push(`no test reaches ${unreachedLines} more that the patch touches`);
  }
  if (unknown.length > 0) clauses.push(`cannot know for ${plural(unknown.length, 'changed file')}`);
  return clauses.join('; ');
}

export async function answerQuestions(measurement: Measurement, flags: QuestionFlags): Promise<Answers> {
  const answers = await findAnswers(measurement, flags);
  if (needsHitsByTest(flags)) warnOfSingleTest(measurement, flags);
  return answers;
}

async function findAnswers(measurement: Measurement, flags: QuestionFlags): Promise<Answers> {
  if (flags.testsFor !== undefined && flags.conditions) {
    const conditions = testsForConditions(measurement, flags.testsFor);
    const { tests, background } = answerTestsFor(measurement, flags.testsFor);
    return {
      json: { target: flags.testsFor, tests, ...(background && { background }), conditions },
      lines: [outcomeTestLines(conditions)],
      remark: SENSE_CAVEAT,
    };
  }
  if (flags.testsFor !== undefined) {
    const { tests, inferred, undecided, background, remark } = answerTestsFor(measurement, flags.testsFor);
    return {
      json: {
        target: flags.testsFor,
        tests,
        ...(inferred && { inferred, undecided }),
        ...(background && { background }),
      },
      lines: [tests],
      remark,
    };
  }
  if (flags.select) {
    const selection = await selectTests(measurement, flags);
    return { json: selection, lines: [selection.tests], remark: describeSelection(selection, flags) };
  }
  const unique = flags.unique ? uniqueCoverage(measurement) : undefined;
  const { patch, baseline } = await examineChanges(measurement, flags);
  const lines = [
    unique && uniqueLines(unique, measurement),
    patch && patchLines(patch),
    baseline && baselineLines(baseline),
  ];
  return {
    json: { unique, patch, baseline },
    lines: lines.filter((each) => each !== undefined),
    patch,
    remark: patch && namesOutcomes(patch) ? SENSE_CAVEAT : undefined,
  };
}

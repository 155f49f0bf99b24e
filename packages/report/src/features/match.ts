import { addToGroup, ancestorsOf } from '@kernel-cov/core';
import { captureNameOf, type Result, worstOf } from '@kernel-cov/runner';
import { type DocumentedSubtest, NameIndex, type TestPlan, withoutDynamic } from '@kernel-cov/testplan';
import type { Measurement } from '../measurement.js';

/** Whether a documented subtest ran, and with what result. */
export interface SubtestStatus {
  subtest: DocumentedSubtest;
  ran: boolean;
  result: Result | undefined;
  /** Indexes into the coverage's tests. Subtests share a capture if one job ran them all. */
  captures: number[];
}

export interface PlanMatch {
  statuses: SubtestStatus[];
  /** The tests that ran, and that the plan lacks. */
  undocumented: string[];
}

/** Spells a test's name as the runner names its capture, but keeps placeholders such as `<n>`. */
const asCaptureName = (name: string): string =>
  name
    .replace(/^igt@/, '')
    .replace(/<[^>]+>|[^a-z0-9<]+/g, (part) => (part[0] === '<' ? part : '_'))
    .replace(/^_|_$/g, '');

/**
 * A subtest that the plan's filters left out gets no status, but is not reported as undocumented either. If two plans
 * document the same name, the later plan wins.
 */
export function matchPlans(measurement: Measurement, plans: readonly TestPlan[]): PlanMatch {
  const kept = plans.flatMap(({ subtests }) => subtests);
  const all = new Map(
    [...plans.flatMap(({ filteredOut }) => filteredOut ?? []), ...kept].map((each) => [each.name, each]),
  );
  const { statuses, undocumented } = matchSubtests([...all.values()], measurement);
  const keptSet = new Set(kept);
  return { statuses: statuses.filter(({ subtest }) => keptSet.has(subtest)), undocumented };
}

function matchSubtests(subtests: readonly DocumentedSubtest[], { coverage, runs }: Measurement): PlanMatch {
  const statuses = subtests.map((subtest): SubtestStatus => ({ subtest, ran: false, result: undefined, captures: [] }));
  const byName = new NameIndex<SubtestStatus>();
  const byAncestor = new NameIndex<SubtestStatus>();
  const byCapture = new NameIndex<SubtestStatus>();
  for (const status of statuses) {
    const name = status.subtest.name.toLowerCase();
    byName.add(name, status);
    for (const ancestor of ancestorsOf(name)) byAncestor.add(ancestor, status);
    for (const spelling of new Set([name, withoutDynamic(name)])) byCapture.add(asCaptureName(spelling), status);
  }
  const selfOrAbove = (name: string): SubtestStatus[] =>
    [name, ...ancestorsOf(name)].flatMap((each) => byName.find(each));
  const undocumented = new Set<string>();

  for (const [name, outcome] of runs.outcomes) {
    const result = worstOf([outcome.result]);
    if (!result || result === 'notrun' || name === 'igt@runner@aborted') continue;
    const above = selfOrAbove(name);
    const below = byAncestor.find(name);
    // A dynamic subtest takes its parent's result if it has none of its own, as when the runner pruned it.
    const isSubtest = name.split('@').length === 3;
    const inheriting = isSubtest ? below.filter(({ subtest }) => !runs.outcomes.has(subtest.name.toLowerCase())) : [];
    for (const status of [...above, ...inheriting]) {
      status.ran = true;
      status.result = worstOf([status.result, result]);
    }
    if (above.length + below.length === 0 && !byAncestor.has(withoutDynamic(name)))
      undocumented.add(withoutDynamic(name));
  }

  for (const [index, { name, captureName }] of coverage.tests.entries()) {
    const job = runs.jobs.get(name);
    const hasResults = job?.result !== undefined;
    const found = job
      ? job.listNames
          .map((each) => each.toLowerCase())
          .flatMap((each) => [...selfOrAbove(each), ...byAncestor.find(each)])
      : byCapture.find(captureNameOf(captureName).toLowerCase());
    for (const status of new Set(found.filter(({ ran }) => ran || !hasResults))) {
      status.captures.push(index);
      status.ran = true;
    }
    // In a runner's results, a capture that belongs to no job covers the whole run, and is not a test.
    const isWholeRun = !job && runs.outcomes.size > 0;
    if (found.length === 0 && !hasResults && !isWholeRun) undocumented.add(name);
  }
  return { statuses, undocumented: [...undocumented].sort() };
}

export function documentationByTest({ statuses }: PlanMatch): Map<number, DocumentedSubtest[]> {
  const byTest = new Map<number, DocumentedSubtest[]>();
  for (const { subtest, captures } of statuses) for (const index of captures) addToGroup(byTest, index, subtest);
  return byTest;
}

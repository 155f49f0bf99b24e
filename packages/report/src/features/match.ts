import { addToGroup, ancestorsOf } from '@kernel-cov/core';
import { captureNameOf, type Result, worstOf } from '@kernel-cov/runner';
import { type DocumentedSubtest, NameIndex, type TestPlan, withoutDynamic } from '@kernel-cov/testplan';
import type { Measurement } from '../measurement.js';

/** What became of a documented subtest. */
export interface Standing {
  subtest: DocumentedSubtest;
  ran: boolean;
  result: Result | undefined;
  /** The tests of the coverage that hold it, by index. A job may have run several subtests at once. */
  captures: number[];
}

export interface PlanMatch {
  standings: Standing[];
  /** The tests that ran, and that the plan lacks. */
  undocumented: string[];
}

/** As a capture is named, with any placeholder kept. */
const asCaptureName = (name: string): string =>
  name
    .replace(/^igt@/, '')
    .replace(/<[^>]+>|[^a-z0-9<]+/g, (part) => (part[0] === '<' ? part : '_'))
    .replace(/^_|_$/g, '');

/** A subtest that a filter left out gets no standing, and is still documented. Of two plans, the later counts. */
export function matchPlans(measurement: Measurement, plans: readonly TestPlan[]): PlanMatch {
  const kept = plans.flatMap(({ subtests }) => subtests);
  const all = new Map(
    [...plans.flatMap(({ filteredOut }) => filteredOut ?? []), ...kept].map((each) => [each.name, each]),
  );
  const { standings, undocumented } = matchSubtests([...all.values()], measurement);
  const isKept = new Set(kept);
  return { standings: standings.filter(({ subtest }) => isKept.has(subtest)), undocumented };
}

function matchSubtests(subtests: readonly DocumentedSubtest[], { coverage, runs }: Measurement): PlanMatch {
  const standings = subtests.map((subtest): Standing => ({ subtest, ran: false, result: undefined, captures: [] }));
  const [byName, byAncestor, byCapture] = [
    new NameIndex<Standing>(),
    new NameIndex<Standing>(),
    new NameIndex<Standing>(),
  ];
  for (const standing of standings) {
    const name = standing.subtest.name.toLowerCase();
    byName.add(name, standing);
    for (const ancestor of ancestorsOf(name)) byAncestor.add(ancestor, standing);
    for (const spelling of new Set([name, withoutDynamic(name)])) byCapture.add(asCaptureName(spelling), standing);
  }
  const selfOrAbove = (name: string): Standing[] => [name, ...ancestorsOf(name)].flatMap((each) => byName.find(each));
  const undocumented = new Set<string>();

  for (const [name, outcome] of runs.outcomes) {
    const result = worstOf([outcome.result]);
    if (!result || result === 'notrun' || name === 'igt@runner@aborted') continue;
    // A dynamic subtest without a result of its own, as after pruning, has its parent's.
    const below = byAncestor.find(name);
    const heirs =
      name.split('@').length === 3 ? below.filter(({ subtest }) => !runs.outcomes.has(subtest.name.toLowerCase())) : [];
    const above = selfOrAbove(name);
    for (const standing of [...above, ...heirs])
      Object.assign(standing, { ran: true, result: worstOf([standing.result, result]) });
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
    for (const standing of new Set(found.filter(({ ran }) => ran || !hasResults))) {
      standing.captures.push(index);
      standing.ran = true;
    }
    // Beside a runner's results, a capture that is no job's is that of the whole run.
    if (found.length === 0 && !hasResults && (job || runs.outcomes.size === 0)) undocumented.add(name);
  }
  return { standings, undocumented: [...undocumented].sort() };
}

export function documentationByTest({ standings }: PlanMatch): Map<number, DocumentedSubtest[]> {
  const byTest = new Map<number, DocumentedSubtest[]>();
  for (const { subtest, captures } of standings) for (const index of captures) addToGroup(byTest, index, subtest);
  return byTest;
}

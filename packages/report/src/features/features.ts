import { firstFunctionPoint } from '@kernel-cov/capture';
import { addToGroup, compareText } from '@kernel-cov/core';
import { isDescription, splitValues, type TestPlan } from '@kernel-cov/testplan';
import type { Measurement } from '../measurement.js';
import { linePoints } from '../questions/points-by-file.js';
import { TestMatrix } from '../questions/test-matrix.js';
import { matchPlans, type PlanMatch, type SubtestStatus } from './match.js';

/** The tests that have one value of a field, and what they reach between them. */
export interface FeatureGroup {
  /** Null for the tests that lack the field. */
  value: string | null;
  documented: number;
  run: number;
  passed: number;
  captured: number;
  lines: number;
  functions: number;
  /** What no test outside the group reaches. */
  uniqueLines: number;
  uniqueFunctions: number;
  /** The names of its captures, as in the summary's `tests`. */
  tests: string[];
}

export interface FeatureCoverage {
  /** Every field that some test has, but the description. */
  fields: { name: string; groups: FeatureGroup[] }[];
  /** False if no runner's results were beside the inputs. Every `passed` is then 0. */
  hasResults: boolean;
  neverRan: string[];
  undocumented: string[];
}

/** Joins test plans with coverage. A value with commas puts a test in each of those groups. */
export function featureCoverage(measurement: Measurement, plans: readonly TestPlan[]): FeatureCoverage {
  return featuresOf(measurement, plans, matchPlans(measurement, plans));
}

export function featuresOf(
  measurement: Measurement,
  plans: readonly TestPlan[],
  { statuses, undocumented }: PlanMatch,
): FeatureCoverage {
  const names = [...new Set(plans.flatMap(({ fields }) => fields.map(({ name }) => name)))];
  const used = names.filter((name) => !isDescription(name) && statuses.some(({ subtest }) => subtest.fields.get(name)));
  const groupsOfTest = measurement.coverage.tests.map((): FeatureGroup[] => []);
  const fields = used.map((name) => ({
    name,
    groups: groupBy(statuses, name).map(([value, members]) => {
      const captures = [...new Set(members.flatMap((member) => member.captures))].sort((a, b) => a - b);
      const group = describeGroup(
        value,
        members,
        captures.map((index) => measurement.coverage.tests[index].name),
      );
      for (const index of captures) groupsOfTest[index].push(group);
      return group;
    }),
  }));
  addReach(measurement, groupsOfTest);
  return {
    fields,
    hasResults: measurement.runs.outcomes.size > 0,
    neverRan: statuses
      .filter(({ ran }) => !ran)
      .map(({ subtest }) => subtest.name)
      .sort(),
    undocumented,
  };
}

function groupBy(statuses: SubtestStatus[], field: string): [string, SubtestStatus[]][] {
  const groups = new Map<string, SubtestStatus[]>();
  for (const status of statuses) {
    const values = splitValues(status.subtest.fields.get(field));
    for (const value of values.length > 0 ? new Set(values) : ['']) addToGroup(groups, value, status);
  }
  // The tests that lack the field come last.
  return [...groups].sort(([a], [b]) => Number(a === '') - Number(b === '') || compareText(a, b));
}

function describeGroup(value: string, members: SubtestStatus[], tests: string[]): FeatureGroup {
  const count = (holds: (member: SubtestStatus) => boolean): number => members.filter(holds).length;
  return {
    value: value || null,
    documented: members.length,
    run: count(({ ran }) => ran),
    passed: count(({ result }) => result === 'pass'),
    captured: count(({ captures }) => captures.length > 0),
    lines: 0,
    functions: 0,
    uniqueLines: 0,
    uniqueFunctions: 0,
    tests,
  };
}

/** Counts what each group reaches. Points that the same tests hit are taken together, as such sets are far fewer. */
function addReach({ coverage }: Measurement, groupsOfTest: FeatureGroup[][]): void {
  const groups = [...new Set(groupsOfTest.flat())];
  const indexes = new Map(groups.map((group, index) => [group, index]));
  const indexesOfTest = groupsOfTest.map((own) => own.map((group) => indexes.get(group)!));
  const testsInGroup = new Int32Array(groups.length);
  const functionPoints = coverage.files.flatMap((file) =>
    file.functions.names.map((_, row) => firstFunctionPoint(file) + row),
  );
  for (const [reached, unique, points] of [
    ['lines', 'uniqueLines', linePoints(coverage)],
    ['functions', 'uniqueFunctions', functionPoints],
  ] as const) {
    for (const { tests, weight } of TestMatrix.of(coverage).distinctSets(points)) {
      const touched: number[] = [];
      for (const test of tests) {
        for (const index of indexesOfTest[test]) {
          if (testsInGroup[index] === 0) touched.push(index);
          testsInGroup[index]++;
        }
      }
      for (const index of touched) {
        groups[index][reached] += weight;
        if (testsInGroup[index] === tests.length) groups[index][unique] += weight;
        testsInGroup[index] = 0;
      }
    }
  }
}

import { firstFunctionPoint } from '@kernel-cov/capture';
import { addToGroup, compareText } from '@kernel-cov/core';
import { isDescription, splitValues, type TestPlan } from '@kernel-cov/testplan';
import type { Measurement } from '../measurement.js';
import { linePoints } from '../questions/points-by-file.js';
import { TestMatrix } from '../questions/test-matrix.js';
import { matchPlans, type PlanMatch, type Standing } from './match.js';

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
  { standings, undocumented }: PlanMatch,
): FeatureCoverage {
  const names = [...new Set(plans.flatMap(({ fields }) => fields.map(({ name }) => name)))];
  const used = names.filter(
    (name) => !isDescription(name) && standings.some(({ subtest }) => subtest.fields.get(name)),
  );
  const groupsOfTest = measurement.coverage.tests.map((): FeatureGroup[] => []);
  const fields = used.map((name) => ({
    name,
    groups: groupBy(standings, name).map(([value, members]) => {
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
    neverRan: standings
      .filter(({ ran }) => !ran)
      .map(({ subtest }) => subtest.name)
      .sort(),
    undocumented,
  };
}

function groupBy(standings: Standing[], field: string): [string, Standing[]][] {
  const groups = new Map<string, Standing[]>();
  for (const standing of standings) {
    const values = splitValues(standing.subtest.fields.get(field));
    for (const value of values.length > 0 ? new Set(values) : ['']) addToGroup(groups, value, standing);
  }
  return [...groups].sort(([a], [b]) => Number(a === '') - Number(b === '') || compareText(a, b));
}

function describeGroup(value: string, members: Standing[], tests: string[]): FeatureGroup {
  const count = (holds: (member: Standing) => boolean): number => members.filter(holds).length;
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

/** Goes through the distinct sets of tests, which are far fewer than the points. */
function addReach({ coverage }: Measurement, groupsOfTest: FeatureGroup[][]): void {
  const groups = [...new Set(groupsOfTest.flat())];
  const indexes = new Map(groups.map((group, index) => [group, index]));
  const indexesOfTest = groupsOfTest.map((own) => own.map((group) => indexes.get(group)!));
  const inGroup = new Int32Array(groups.length);
  const functionPoints = coverage.files.flatMap((file) =>
    file.functions.names.map((_, row) => firstFunctionPoint(file) + row),
  );
  for (const [reached, unique, points] of [
    ['lines', 'uniqueLines', linePoints(coverage)],
    ['functions', 'uniqueFunctions', functionPoints],
  ] as const) {
    for (const { tests, weight } of TestMatrix.of(coverage).distinctSets(points)) {
      const touched: number[] = [];
      for (const test of tests)
        for (const index of indexesOfTest[test]) if (inGroup[index]++ === 0) touched.push(index);
      for (const index of touched) {
        groups[index][reached] += weight;
        if (inGroup[index] === tests.length) groups[index][unique] += weight;
        inGroup[index] = 0;
      }
    }
  }
}

import type { FeatureCoverage, FeatureGroup } from '../features/features.js';

/** The columns of the table, here and on the report's page. */
export const FEATURE_COLUMNS = {
  documented: 'Documented',
  run: 'Run',
  passed: 'Passed',
  captured: 'Captured',
  lines: 'Lines',
  functions: 'Functions',
  uniqueLines: 'Unique lines',
  uniqueFunctions: 'Unique functions',
} satisfies Partial<Record<keyof FeatureGroup, string>>;

export const NO_VALUE = '(not defined)';

/** Without results, a dash says that it is not known how many passed. */
export function figuresOf(group: FeatureGroup, hasResults: boolean, format: (count: number) => string): string[] {
  const keys = Object.keys(FEATURE_COLUMNS) as (keyof typeof FEATURE_COLUMNS)[];
  return keys.map((key) => (key === 'passed' && !hasResults ? '–' : format(group[key])));
}

export function* featureLines({ fields, hasResults, neverRan, undocumented }: FeatureCoverage): Iterable<string> {
  for (const { name, groups } of fields) {
    const rows = [
      [name, ...Object.values(FEATURE_COLUMNS)],
      ...groups.map((group) => [group.value ?? NO_VALUE, ...figuresOf(group, hasResults, String)]),
    ];
    const widths = rows[0].map((_, column) => rows.reduce((widest, row) => Math.max(widest, row[column].length), 0));
    for (const row of rows)
      yield row
        .map((cell, column) => (column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column])))
        .join('  ');
    yield '';
  }
  for (const [heading, names] of [
    ['Documented, and never ran', neverRan],
    ['Ran, and undocumented', undocumented],
  ] as const) {
    yield `${heading}: ${names.length}`;
    for (const name of names) yield `  ${name}`;
  }
}

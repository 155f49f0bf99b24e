import { MAX_COUNT } from './hits.js';

/** The count of a branch whose condition never ran: `-` in a tracefile. */
export const NOT_REACHED = -1;

/** A source file's points: a table for each kind, stored as columns of equal length. */
export interface PointColumns {
  /** Sorted by number. */
  lines: { numbers: Int32Array; counts: Float64Array };
  /** Sorted by start line, then name. A start or end line is 0 where no input gave it. */
  functions: { names: string[]; startLines: Int32Array; endLines: Int32Array; counts: Float64Array };
  /** Sorted by line, then position on the line. */
  branches: { lines: Int32Array; positions: Int32Array; counts: Float64Array };
  /** Sorted likewise. `outcomeAt` says what a position stands for, and a decision has all of its outcomes or none. */
  conditions: { lines: Int32Array; positions: Int32Array; counts: Float64Array };
}

export type KindName = keyof PointColumns;

interface KindBase {
  /** Its index in `KINDS`, which is what typed arrays store. */
  readonly id: number;
  /** The plural. It is also the key of its columns, of its totals and of its JSON field. */
  readonly name: KindName;
  readonly singular: string;
  readonly heading: string;
  /** An optional kind appears in totals and tables only if some input has a point of it. */
  readonly optional: boolean;
  /** Merging adds counts up to this ceiling, so a ceiling of 1 merges by OR. */
  readonly maxCount: number;
  /** Whose filters and LCOV_EXCL markers apply to it. */
  readonly filteredAs: 'lines' | 'functions' | 'branches';
  /** The source line of each row. */
  linesOf(file: PointColumns): Int32Array;
}

/** Points of two inputs are the same if they have the same line, and the same position on that line. */
export interface PlacedKind extends KindBase {
  readonly matchedBy: 'place';
  readonly filteredAs: 'lines' | 'branches';
  /** The count of a point that no test reached. */
  readonly unreachedCount: number;
  positionOf(file: PointColumns, row: number): number;
  toColumns(rows: { lines: Int32Array; positions: Int32Array; counts: Float64Array }): PointColumns[KindName];
}

/** Functions of two inputs are the same if they have the same name, even on different lines. */
interface FunctionKind extends KindBase {
  readonly matchedBy: 'name';
  readonly name: 'functions';
}

/** Describes a kind of point to the code that merges, filters, totals and tabulates all kinds alike. */
export type Kind = PlacedKind | FunctionKind;

export const LINES = {
  id: 0,
  name: 'lines',
  singular: 'line',
  heading: 'Lines',
  optional: false,
  matchedBy: 'place',
  filteredAs: 'lines',
  maxCount: MAX_COUNT,
  unreachedCount: 0,
  linesOf: (file) => file.lines.numbers,
  positionOf: () => 0,
  toColumns: ({ lines, counts }) => ({ numbers: lines, counts }),
} as const satisfies Kind;

export const FUNCTIONS = {
  id: 1,
  name: 'functions',
  singular: 'function',
  heading: 'Functions',
  optional: false,
  matchedBy: 'name',
  filteredAs: 'functions',
  maxCount: MAX_COUNT,
  linesOf: (file) => file.functions.startLines,
} as const satisfies Kind;

export const BRANCHES = {
  id: 2,
  name: 'branches',
  singular: 'branch',
  heading: 'Branches',
  optional: false,
  matchedBy: 'place',
  filteredAs: 'branches',
  maxCount: MAX_COUNT,
  unreachedCount: NOT_REACHED,
  linesOf: (file) => file.branches.lines,
  positionOf: (file, row) => file.branches.positions[row],
  toColumns: (rows) => rows,
} as const satisfies Kind;

/** gcc's condition coverage (MC/DC). A point is an `Outcome`, and its count is 1 if it was shown. */
export const CONDITIONS = {
  id: 3,
  name: 'conditions',
  singular: 'condition',
  heading: 'Conditions',
  optional: true,
  matchedBy: 'place',
  filteredAs: 'branches',
  maxCount: 1,
  unreachedCount: 0,
  linesOf: (file) => file.conditions.lines,
  positionOf: (file, row) => file.conditions.positions[row],
  toColumns: (rows) => rows,
} as const satisfies Kind;

const DESCRIPTORS = [LINES, FUNCTIONS, BRANCHES, CONDITIONS] as const;

/** In the order in which a file's points are numbered, and in which tables show them. */
export const KINDS: readonly Kind[] = DESCRIPTORS;

type OptionalName = Extract<(typeof DESCRIPTORS)[number], { optional: true }>['name'];

/** A value for each kind that the inputs have. */
export type ByKind<T> = Record<Exclude<KindName, OptionalName>, T> & Partial<Record<OptionalName, T>>;

/** The kinds that any of these has a value for, and those that are always shown. */
export function kindsIn(records: readonly ByKind<unknown>[]): Kind[] {
  return KINDS.filter((kind) => !kind.optional || records.some((record) => kind.name in record));
}

/** Makes a value for each of `kinds`, which must include all that are not optional. */
export function mapKinds<T>(kinds: readonly Kind[], valueOf: (kind: Kind) => T): ByKind<T> {
  const values: Partial<Record<KindName, T>> = {};
  for (const kind of kinds) values[kind.name] = valueOf(kind);
  return values as ByKind<T>;
}

/** Makes a value for every kind, whether the inputs have it or not. */
export function mapAllKinds<T>(valueOf: (kind: Kind) => T): Record<KindName, T> {
  return mapKinds(KINDS, valueOf) as Record<KindName, T>;
}

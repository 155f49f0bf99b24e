import { posix } from 'node:path';
import type { Ratio } from '@kernel-cov/capture';
import { compareText } from '@kernel-cov/core';
import type { Optional } from '@kernel-cov/report';
import { nameOfRun } from '../review.js';
import type { LineFigures, RunRecord } from '../store.js';

/** How many of a branch's latest runs a row's line spans. The latest few also get a column each. */
export const RUNS_IN_TREND = 30;
const RUNS_IN_COLUMNS = 10;

// The viewBox in templates/trend-table.hbs, and the room that keeps the line off its edges.
const SPARK = { width: 96, height: 22, margin: 3 };
/** A line spans at least this share of coverage, so that a flip of one line does not look like a collapse. */
const LEAST_SPARK_RANGE = 0.02;

interface Trend {
  sign: string;
  class: string;
}

/** For templates/trend-table.hbs. */
export interface TrendTableView {
  noun: string;
  columns: { name: string; isPartial: boolean }[];
  rows: {
    name: string;
    href: Optional<string>;
    /** The points of an SVG polyline. */
    spark: string;
    cells: (Trend & { ratio: Ratio | undefined })[];
  }[];
}

/** Line coverage by name, such as that of each directory, over some runs. */
export class Trends {
  /** Those of the latest run and of its baseline. What changed most between the two leads, and then what is largest. */
  readonly names: string[];
  private readonly ratiosByRun: Map<string, Ratio>[];

  /** `records` are oldest first. `figuresOf` gives undefined for a run that did not record these figures. */
  constructor(
    private readonly records: readonly RunRecord[],
    figuresOf: (record: RunRecord) => LineFigures | undefined,
  ) {
    this.ratiosByRun = records.map(
      (record) => new Map(figuresOf(record)?.map(([name, hit, total]) => [name, { hit, total }])),
    );
    const now = this.ratiosByRun.at(-1) ?? new Map<string, Ratio>();
    const baseline = this.baselineOf(records.length - 1);
    const before = now.size > 0 && baseline?.size ? baseline : now;
    const change = (name: string): number => Math.abs((now.get(name)?.hit ?? 0) - (before.get(name)?.hit ?? 0));
    const size = (name: string): number => (now.get(name) ?? before.get(name)!).total;
    this.names = [...new Set([...now.keys(), ...before.keys()])].sort(
      (a, b) => change(b) - change(a) || size(b) - size(a) || compareText(a, b),
    );
  }

  /** For paths: a directory whose lines were all in one subdirectory would only repeat that one's row. */
  distinctDirectories(): string[] {
    const runs = [this.ratiosByRun.at(-1), this.baselineOf(this.records.length - 1)];
    const repeatsParent = (name: string): boolean =>
      runs.every((ratios) => ratios?.get(posix.dirname(name))?.total === ratios?.get(name)?.total);
    const redundant = new Set(this.names.filter(repeatsParent).map((name) => posix.dirname(name)));
    return this.names.filter((name) => !redundant.has(name));
  }

  /** Its columns are newest first. */
  table(noun: string, names: readonly string[], hrefOf?: (name: string) => string | undefined): TrendTableView {
    const shown = [...this.records.keys()].slice(-RUNS_IN_COLUMNS).toReversed();
    return {
      noun,
      columns: shown.map((run) => ({
        name: nameOfRun(this.records[run]).slice('YYYY-'.length),
        isPartial: this.records[run].partial.length > 0,
      })),
      rows: names.map((name) => ({
        name,
        href: this.ratiosByRun.at(-1)!.has(name) && hrefOf?.(name),
        spark: this.spark(name),
        cells: shown.map((run) => {
          const ratio = this.ratiosByRun[run].get(name);
          // A run that recorded none of these figures has not lost them.
          const before = this.ratiosByRun[run].size > 0 ? this.baselineOf(run)?.get(name) : undefined;
          return { ratio, ...trendOf(before, ratio) };
        }),
      })),
    };
  }

  private baselineOf(run: number): Map<string, Ratio> | undefined {
    return this.ratiosByRun[this.records.findLastIndex(({ isBaseline }, index) => isBaseline && index < run)];
  }

  /** As in the large charts, the line skips partial runs. It is empty with fewer than two others. */
  private spark(name: string): string {
    const points = this.records.flatMap(({ partial }, run) => {
      const ratio = this.ratiosByRun[run].get(name);
      return ratio?.total && partial.length === 0 ? [{ run, share: ratio.hit / ratio.total }] : [];
    });
    if (points.length < 2) return '';
    const shares = points.map(({ share }) => share);
    const [least, most] = [Math.min(...shares), Math.max(...shares)];
    const range = Math.max(most - least, LEAST_SPARK_RANGE);
    const { width, height, margin } = SPARK;
    const xOf = (run: number): number => margin + (run / (this.records.length - 1)) * (width - 2 * margin);
    const yOf = (share: number): number => height / 2 - ((share - (least + most) / 2) / range) * (height - 2 * margin);
    return points.map(({ run, share }) => `${xOf(run).toFixed(1)},${yOf(share).toFixed(1)}`).join(' ');
  }
}

function trendOf(before: Ratio | undefined, after: Ratio | undefined): Trend {
  // What ran and is no longer measured at all, as when its module was not loaded, has fallen too.
  if (before?.hit && !after) return { sign: '▼', class: 'miss' };
  // Cross-multiplying compares the two fractions without rounding.
  const difference = before && after ? after.hit * before.total - before.hit * after.total : 0;
  if (difference > 0) return { sign: '▲', class: 'hit' };
  if (difference < 0) return { sign: '▼', class: 'miss' };
  return { sign: '', class: '' };
}

import { type Kind, type Ratio, ratioIn } from '@kernel-cov/capture';
import { describeRatio, formatPercent, type Optional } from '@kernel-cov/report';
import { nameOfRun } from '../review.js';
import type { Run } from '../store.js';

// The edges of the plot, in the coordinates of the viewBox in templates/chart.hbs.
const LEFT = 50;
const RIGHT = 390;
const TOP = 10;
const BOTTOM = 150;
/** Keeps the first and last dots off the edges. */
const PADDING = 8;
const DAY_MS = 24 * 60 * 60 * 1000;
/** Beyond this many runs, the dots of ordinary ones would blot out the line. */
const MAX_DOTS = 62;
/** The distances between ticks to choose from, in percentage points. */
const TICK_STEPS = [0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 25];

/** For templates/chart.hbs. It has only `kind` and `latest` if no run has points of that kind. */
export interface ChartView {
  kind: Kind;
  latest: Ratio;
  description?: string;
  ticks?: { y: number; label: string }[];
  /** The points of an SVG polyline. */
  line?: string;
  points?: { x: number; y: number; isPartial: boolean; label: string }[];
  from?: string;
  to?: Optional<string>;
}

/** An axis with a few round ticks that spans these percentages, and never goes past 100. */
function verticalAxis(percents: number[]): { ticks: number[]; yOf(percent: number): number } {
  const least = Math.min(...percents);
  const most = Math.max(...percents);
  const step = TICK_STEPS.find((each) => most - least <= 3 * each) ?? TICK_STEPS.at(-1)!;
  // The lowest and highest ticks, counted in steps from 0%.
  const low = Math.min(Math.floor(least / step), 100 / step - 1);
  const high = Math.max(Math.ceil(most / step), low + 1);
  return {
    ticks: Array.from({ length: high - low + 1 }, (_, index) => (low + index) * step),
    yOf: (percent) => round(BOTTOM - ((percent / step - low) / (high - low)) * (BOTTOM - TOP)),
  };
}

/** Where a run is on the time axis, from 0 to 1. */
function positionOf(runs: Run[], index: number): number {
  if (runs.length === 1) return 0.5;
  const start = Date.parse(runs[0].date);
  const span = Date.parse(runs.at(-1)!.date) - start;
  // Runs within one day, as when a site is first tried out, are spread evenly.
  if (span < DAY_MS) return index / (runs.length - 1);
  return (Date.parse(runs[index].date) - start) / span;
}

/** One kind of point over time. A partial run is drawn as a hollow diamond, and the line skips it. */
export function chartView(allRuns: readonly Run[], kind: Kind): ChartView {
  const ratioOf = (run: Run): Ratio => ratioIn(run.totals, kind);
  const runs = allRuns.filter((run) => ratioOf(run).total > 0);
  const latest = ratioOf(allRuns.at(-1)!);
  if (runs.length === 0) return { kind, latest };
  const percentOf = (run: Run): number => (100 * ratioOf(run).hit) / ratioOf(run).total;
  const { ticks, yOf } = verticalAxis(runs.map(percentOf));
  const first = runs[0];
  const last = runs.at(-1)!;

  const points = runs.map((run, index) => ({
    x: round(LEFT + PADDING + positionOf(runs, index) * (RIGHT - LEFT - 2 * PADDING)),
    y: yOf(percentOf(run)),
    isPartial: run.partial.length > 0,
    label: `${nameOfRun(run)}: ${describeRatio(ratioOf(run))}${run.partial.length > 0 ? ', partial run' : ''}`,
  }));
  return {
    kind,
    latest,
    description: `${kind.name} covered, from ${formatPercent(ratioOf(first))} on ${nameOfRun(first)} to ${formatPercent(ratioOf(last))} on ${nameOfRun(last)}`,
    ticks: ticks.map((value) => ({
      y: yOf(value),
      label: `${Number(value.toFixed(2))}%`,
    })),
    line: points
      .filter(({ isPartial }) => !isPartial)
      .map((point) => `${point.x},${point.y}`)
      .join(' '),
    points: points.filter(({ isPartial }, index) => isPartial || runs.length <= MAX_DOTS || index === runs.length - 1),
    from: first.date.slice(0, 10),
    to: runs.length > 1 && last.date.slice(0, 10),
  };
}

const round = (value: number): number => Math.round(value * 10) / 10;

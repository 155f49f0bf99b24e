import type { Metric } from '@kernel-cov/capture';
import { describeRatio, formatPercent } from '@kernel-cov/report';
import { nameOfRun } from '../review.js';
import type { Run } from '../store.js';

const [LEFT, RIGHT, TOP, BOTTOM] = [50, 390, 10, 150];
/** Beyond this many runs, the dots of ordinary ones would blot out the line. */
const MOST_DOTS = 62;
const STEPS = [0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 25];

/** The view for templates/chart.hbs: one metric over time. A partial run is a hollow diamond off the line. */
export function chartView(allRuns: readonly Run[], metric: Metric): object {
  const runs = allRuns.filter(({ totals }) => totals[metric].total > 0);
  const latest = allRuns.at(-1)!.totals[metric];
  if (runs.length === 0) return { metric, latest };
  const percentOf = ({ totals }: Run): number => (100 * totals[metric].hit) / totals[metric].total;
  const [least, most] = [Math.min(...runs.map(percentOf)), Math.max(...runs.map(percentOf))];
  const step = STEPS.find((each) => most - least <= 3 * each) ?? STEPS.at(-1)!;
  const low = Math.min(Math.floor(least / step), 100 / step - 1);
  const high = Math.max(Math.ceil(most / step), low + 1);
  const y = (percent: number): number => round(BOTTOM - ((percent / step - low) / (high - low)) * (BOTTOM - TOP));
  const [first, last] = [runs[0], runs.at(-1)!];
  const span = Date.parse(last.date) - Date.parse(first.date);
  // Runs of one day, as when a site is tried out, are spread evenly.
  const share = (run: Run, index: number): number =>
    runs.length === 1
      ? 0.5
      : span < 86_400_000
        ? index / (runs.length - 1)
        : (Date.parse(run.date) - Date.parse(first.date)) / span;

  const points = runs.map((run, index) => ({
    x: round(LEFT + 8 + share(run, index) * (RIGHT - LEFT - 16)),
    y: y(percentOf(run)),
    isPartial: run.partial.length > 0,
    label: `${nameOfRun(run)}: ${describeRatio(run.totals[metric])}${run.partial.length > 0 ? ', partial run' : ''}`,
  }));
  return {
    metric,
    latest,
    description: `${metric} covered, from ${formatPercent(first.totals[metric])} on ${nameOfRun(first)} to ${formatPercent(last.totals[metric])} on ${nameOfRun(last)}`,
    ticks: Array.from({ length: high - low + 1 }, (_, index) => (low + index) * step).map((value) => ({
      y: y(value),
      label: `${Number(value.toFixed(2))}%`,
    })),
    line: points
      .filter(({ isPartial }) => !isPartial)
      .map((point) => `${point.x},${point.y}`)
      .join(' '),
    points: points.filter(({ isPartial }, index) => isPartial || runs.length <= MOST_DOTS || index === runs.length - 1),
    from: first.date.slice(0, 10),
    to: runs.length > 1 && last.date.slice(0, 10),
  };
}

const round = (value: number): number => Math.round(value * 10) / 10;

import { type Kind, type Ratio, ratioIn } from '@kernel-cov/capture';
import { describeRatio, formatPercent } from '@kernel-cov/report';
import { nameOfRun } from '../review.js';
import type { Run } from '../store.js';

const [LEFT, RIGHT, TOP, BOTTOM] = [50, 390, 10, 150];
/** Beyond this many runs, the dots of ordinary ones would blot out the line. */
const MOST_DOTS = 62;
const STEPS = [0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 25];

/** The view for templates/chart.hbs: one kind of point over time. A partial run is a hollow diamond off the line. */
export function chartView(allRuns: readonly Run[], kind: Kind): object {
  const ratioOf = (run: Run): Ratio => ratioIn(run.totals, kind);
  const runs = allRuns.filter((run) => ratioOf(run).total > 0);
  const latest = ratioOf(allRuns.at(-1)!);
  if (runs.length === 0) return { kind, latest };
  const percentOf = (run: Run): number => (100 * ratioOf(run).hit) / ratioOf(run).total;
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
    label: `${nameOfRun(run)}: ${describeRatio(ratioOf(run))}${run.partial.length > 0 ? ', partial run' : ''}`,
  }));
  return {
    kind,
    latest,
    description: `${kind.name} covered, from ${formatPercent(ratioOf(first))} on ${nameOfRun(first)} to ${formatPercent(ratioOf(last))} on ${nameOfRun(last)}`,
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

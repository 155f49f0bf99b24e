// The one rule for when a test's count is clearly higher than the background's. docs/background.md explains it.

/** For a count that is the same in every empty job, and for one that follows the clock or the load. */
const FACTORS = { steady: 2, varying: 3 };
/** For what happens only now and then. */
const MARGIN = 2;

/** How often an empty job hit one point, and how long the job took. */
export interface Sample {
  count: number;
  seconds: number | undefined;
}

/** What the empty jobs say about one point. */
export interface Noise {
  highest: number;
  /** There are several, and all have the same count. */
  isSteady: boolean;
  /** By how much the count grows with each second that a job takes. */
  perSecond: number;
}

export function noiseOf(samples: readonly Sample[]): Noise {
  const timed = samples.filter(({ seconds }) => seconds !== undefined).sort((a, b) => a.seconds! - b.seconds!);
  const longest = timed.at(-1);
  // Between jobs of about the same length, a difference is chance and no growth.
  const short = timed.filter(({ seconds }) => seconds! + 1 <= longest!.seconds!);
  const rates = short.map(({ count, seconds }) => (longest!.count - count) / (longest!.seconds! - seconds!));
  const highest = Math.max(...samples.map(({ count }) => count));
  const isSteady = samples.length > 1 && samples.every(({ count }) => count === highest);
  return { highest, isSteady, perSecond: Math.max(0, ...rates) };
}

/** `extraSeconds` is how much longer the test took than the longest empty job. */
export function isClearlyHigher(count: number, { highest, isSteady, perSecond }: Noise, extraSeconds: number): boolean {
  const factor = isSteady ? FACTORS.steady : FACTORS.varying;
  return highest === 0 || count > factor * (highest + perSecond * extraSeconds) + MARGIN;
}

// The one rule for when a test's count is clearly higher than the background's. docs/background.md explains it.

const FACTOR = 2;
const MARGIN = 2;

/** How often an empty job hit one point, and how long the job took. */
export interface Sample {
  count: number;
  seconds: number | undefined;
}

/** What the empty jobs say about one point. */
export interface Noise {
  highest: number;
  /** By how much the count grows with each second that a job takes. */
  perSecond: number;
}

export function noiseOf(samples: readonly Sample[]): Noise {
  const timed = samples.filter(({ seconds }) => seconds !== undefined).sort((a, b) => a.seconds! - b.seconds!);
  const longest = timed.at(-1);
  // Between jobs of about the same length, a difference is chance and no growth.
  const short = timed.filter(({ seconds }) => seconds! + 1 <= longest!.seconds!);
  const rates = short.map(({ count, seconds }) => (longest!.count - count) / (longest!.seconds! - seconds!));
  return { highest: Math.max(...samples.map(({ count }) => count)), perSecond: Math.max(0, ...rates) };
}

/** `extraSeconds` is how much longer the test took than the longest empty job. */
export function isClearlyHigher(count: number, { highest, perSecond }: Noise, extraSeconds: number): boolean {
  return highest === 0 || count > FACTOR * (highest + perSecond * extraSeconds) + MARGIN;
}

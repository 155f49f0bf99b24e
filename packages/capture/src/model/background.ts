import { indexInSorted } from '@kernel-cov/core';
import { isClearlyHigher, type Noise, noiseOf } from './background-rule.js';
import { filterHits, type Hits } from './hits.js';

export interface EmptyJob {
  hits: Hits;
  seconds: number | undefined;
}

/** The empty jobs of one run, which show what its runner and its machine add to every capture. */
export class EmptyJobs {
  private noise?: Map<number, Noise>;

  constructor(readonly jobs: readonly EmptyJob[]) {}

  /** Those of a capture's hits that belong to its test, which took `seconds`. */
  ownPartOf(hits: Hits, seconds: number | undefined): Hits {
    const noiseByPoint = (this.noise ??= this.measureNoise());
    const extraSeconds = this.extraSeconds(seconds);
    return filterHits(hits, (point, count) => {
      const noise = noiseByPoint.get(point);
      return !noise || isClearlyHigher(count, noise, extraSeconds);
    });
  }

  /** The same for something that is no point, given its count in each of the empty jobs. */
  isOwn(count: number, seconds: number | undefined, countsByJob: readonly number[]): boolean {
    const samples = this.jobs.map((job, index) => ({ count: countsByJob[index], seconds: job.seconds }));
    return isClearlyHigher(count, noiseOf(samples), this.extraSeconds(seconds));
  }

  private extraSeconds(seconds = 0): number {
    return Math.max(seconds - Math.max(...this.jobs.map((job) => job.seconds ?? 0)), 0);
  }

  private measureNoise(): Map<number, Noise> {
    const noise = new Map<number, Noise>();
    for (const point of new Set(this.jobs.flatMap(({ hits }) => [...hits.points]))) {
      const samples = this.jobs.map(({ hits, seconds }) => ({
        count: hits.counts[indexInSorted(hits.points, point)] ?? 0,
        seconds,
      }));
      noise.set(point, noiseOf(samples));
    }
    return noise;
  }
}

/** What one capture of a test is to be compared with. */
export interface Circumstances {
  /** An index into the background's `runs`. */
  run: number;
  /** How long its job took. */
  seconds: number | undefined;
}

/** What runs whatever the test. It is kept apart from the tests' counts, and changes none of them. */
export class Background {
  /** By point: 1 if an empty job hit it. */
  readonly isHit: Uint8Array;

  constructor(
    pointCount: number,
    readonly runs: readonly EmptyJobs[],
    /** Undefined for a capture from a run without empty jobs. */
    readonly circumstancesOf: (test: string, input: string) => Circumstances | undefined,
  ) {
    this.isHit = new Uint8Array(pointCount);
    for (const { hits } of runs.flatMap(({ jobs }) => jobs)) for (const point of hits.points) this.isHit[point] = 1;
  }

  /** `newPoints` keeps the order of the points, and has -1 for one that is left out. */
  renumbered(pointCount: number, newPoints: Int32Array): Background {
    const renumber = ({ hits, seconds }: EmptyJob): EmptyJob => {
      const { points, counts } = filterHits(hits, (point) => newPoints[point] >= 0);
      return { hits: { points: points.map((point) => newPoints[point]), counts }, seconds };
    };
    const runs = this.runs.map(({ jobs }) => new EmptyJobs(jobs.map(renumber)));
    return new Background(pointCount, runs, this.circumstancesOf);
  }
}

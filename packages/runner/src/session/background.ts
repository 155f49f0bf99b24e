import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { BACKGROUND_DIRECTORY, readBackgroundTimes, recordBackgroundTime } from '../results/background-times.js';
import { JobFiles } from '../results/job-files.js';
import { type Program, TargetLostError } from '../targets/target.js';
import type { Collector } from './collector.js';
import type { RunContext } from './context.js';
import { Execution } from './execution.js';
import type { Recovery } from './recovery.js';

/** The short ones show what any job causes and how much that varies. The long one shows what grows with time. */
const EMPTY_JOBS = [
  { name: 'empty_1', script: 'echo empty' },
  { name: 'empty_2', script: 'echo empty' },
  { name: 'empty_3', script: 'echo empty' },
  { name: 'idle', script: 'echo idle; exec sleep 3' },
];
type EmptyJob = (typeof EMPTY_JOBS)[number];

const TIMEOUT_SECONDS = 120;
/** In the background's directory, while an empty job runs. */
export const LOGS_DIRECTORY = 'logs';

/** Captures jobs that do nothing, by the same steps as a test, to measure what the runner and the machine add. */
export class Background {
  private readonly directory: string;
  private readonly remaining: EmptyJob[];

  constructor(
    private readonly context: RunContext,
    private readonly collector: Collector,
    private readonly recovery: Recovery,
  ) {
    this.directory = join(context.results, BACKGROUND_DIRECTORY);
    const done = readBackgroundTimes(this.directory);
    this.remaining = EMPTY_JOBS.filter(({ name }) => !done.has(name));
  }

  /** Captures the empty jobs that the run still lacks. A target that is away is not waited for just for them. */
  async complete(environment: Program['environment'] = {}): Promise<void> {
    const { context, recovery, remaining } = this;
    while (remaining.length > 0 && !recovery.isAway && !context.signal?.aborted) {
      await recovery.withTarget(() => this.capture(remaining[0], environment));
      remaining.shift();
    }
  }

  private async capture({ name, script }: EmptyJob, environment: Program['environment']): Promise<void> {
    const { collector, context, directory } = this;
    await collector.collect();
    context.log(`Measuring the background: ${name}`);
    // The limits that suit the tests may be too tight for a job that sleeps.
    const settings = { ...context.settings, inactivity_timeout: 0, per_test_timeout: TIMEOUT_SECONDS };
    const launch = { program: { path: 'sh', args: ['-c', script], environment } };
    const logs = join(directory, LOGS_DIRECTORY);
    const files = new JobFiles(logs, Boolean(settings.sync));
    try {
      await collector.resetWithoutOwner();
      const { seconds, loss } = await new Execution({ ...context, settings }, files, launch).run();
      if (loss) throw new TargetLostError(loss);
      if (context.signal?.aborted) return;
      await collector.storeWithoutOwner(join(directory, name));
      recordBackgroundTime(directory, name, seconds);
    } finally {
      files.close();
      rmSync(logs, { recursive: true, force: true });
    }
  }
}

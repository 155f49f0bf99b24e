import { formatMarker, type Marker, TEST_EXIT } from '../results/protocol.js';
import { Device } from './device.js';
import { type StepOptions, Steps, TestFailure, TestSkip } from './steps.js';
import { SUBTESTS } from './subtests.js';

export interface HotReloadOptions extends StepOptions {
  device: string | undefined;
  subtests: string[];
  /** Stops the test after the current step. The device is still restored. */
  signal: AbortSignal;
  onMarker(line: string): void;
  onSkip(reason: string): void;
  onFailure(reason: string): void;
  onKernelLog(text: string): void;
}

type Problem = TestFailure | TestSkip;

/** Runs `work`, and returns the failure or skip that it throws, if any. */
async function problemOf(work: () => Promise<void>): Promise<Problem | undefined> {
  try {
    await work();
    return undefined;
  } catch (error) {
    if (error instanceof TestFailure || error instanceof TestSkip) return error;
    throw error;
  }
}

/** The steps for a healthy device, or why every subtest must be skipped. */
async function setUp(options: HotReloadOptions): Promise<Steps | string> {
  if (!options.device) return 'No device named: give --device ADDRESS or COV_DEVICE';
  const device = Device.find(options.device);
  if (typeof device === 'string') return device;
  if (process.getuid?.() !== 0) return 'Only root can unbind a device';
  const steps = new Steps(device, options);
  const problem = await problemOf(() => steps.checkHealth());
  return problem ? `The device is not healthy to begin with. ${problem.message}` : steps;
}

function resultOf(problem: Problem | undefined): 'SUCCESS' | 'SKIP' | 'FAIL' {
  if (!problem) return 'SUCCESS';
  return problem instanceof TestSkip ? 'SKIP' : 'FAIL';
}

/** Runs the subtests, and reports them as an IGT test does. Returns the exit status that an IGT test would have. */
export async function runHotReload(options: HotReloadOptions): Promise<number> {
  const steps = await setUp(options);
  const printMarker = (marker: Omit<Marker, 'isDynamic'>): void =>
    options.onMarker(formatMarker({ ...marker, isDynamic: false }));
  if (typeof steps === 'string') {
    options.onSkip(steps);
    for (const name of options.subtests) printMarker({ kind: 'result', name, word: 'SKIP' });
    return TEST_EXIT.skip;
  }

  const results = new Set<string>();
  for (const name of options.subtests) {
    printMarker({ kind: 'start', name });
    options.onKernelLog(`starting subtest ${name}`);
    const start = performance.now();
    let problem: Problem | undefined;
    let recoveryFailure: TestFailure | undefined;
    try {
      problem = await problemOf(async () => {
        for (const step of SUBTESTS[name].steps) if (!options.signal.aborted) await steps[step]();
      });
    } finally {
      recoveryFailure = await problemOf(() => steps.recover());
    }
    if (problem instanceof TestSkip) options.onSkip(problem.message);
    else if (problem) options.onFailure(problem.message);
    if (recoveryFailure) options.onFailure(`The device stays broken, so the run must stop. ${recoveryFailure.message}`);
    // A subtest that was stopped has no result.
    if (options.signal.aborted && !recoveryFailure) return TEST_EXIT.fail;
    const word = recoveryFailure ? 'FAIL' : resultOf(problem);
    options.onKernelLog(`finished subtest ${name}, ${word}`);
    printMarker({ kind: 'result', name, word, seconds: (performance.now() - start) / 1000 });
    if (recoveryFailure) return TEST_EXIT.abort;
    results.add(word);
  }
  if (results.has('FAIL')) return TEST_EXIT.fail;
  return results.has('SUCCESS') ? TEST_EXIT.pass : TEST_EXIT.skip;
}

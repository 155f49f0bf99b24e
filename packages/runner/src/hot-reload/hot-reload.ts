import { formatMarker, type Marker, TEST_EXIT } from '../results/protocol.js';
import { Device } from './device.js';
import { type StepOptions, Steps, TestFailure, TestSkip } from './steps.js';
import { SUBTESTS } from './subtests.js';

export interface HotReloadOptions extends StepOptions {
  device: string | undefined;
  subtests: string[];
  /** Ends the test after the step at work, once the device is restored. */
  signal: AbortSignal;
  onMarker(line: string): void;
  onSkip(reason: string): void;
  onFailure(reason: string): void;
  onKernelLog(text: string): void;
}

/** Undefined if all is well. */
async function problemOf(work: () => Promise<void>): Promise<TestFailure | TestSkip | undefined> {
  try {
    return void (await work());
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

/** Runs the subtests, speaking IGT's protocol. Returns the protocol's exit status. */
export async function runHotReload(options: HotReloadOptions): Promise<number> {
  const steps = await setUp(options);
  const say = (marker: Omit<Marker, 'isDynamic'>): void =>
    options.onMarker(formatMarker({ ...marker, isDynamic: false }));
  if (typeof steps === 'string') {
    options.onSkip(steps);
    for (const name of options.subtests) say({ kind: 'result', name, word: 'SKIP' });
    return TEST_EXIT.skip;
  }

  const words = new Set<string>();
  for (const name of options.subtests) {
    say({ kind: 'start', name });
    options.onKernelLog(`starting subtest ${name}`);
    const start = performance.now();
    let problem: TestFailure | TestSkip | undefined;
    let lasting: TestFailure | undefined;
    try {
      problem = await problemOf(async () => {
        for (const step of SUBTESTS[name].steps) if (!options.signal.aborted) await steps[step]();
      });
    } finally {
      lasting = await problemOf(() => steps.recover());
    }
    if (problem) (problem instanceof TestSkip ? options.onSkip : options.onFailure)(problem.message);
    if (lasting) options.onFailure(`The device stays broken, so the run must stop. ${lasting.message}`);
    // A subtest that was stopped has no result.
    if (options.signal.aborted && !lasting) return TEST_EXIT.fail;
    const word = lasting || problem instanceof TestFailure ? 'FAIL' : problem ? 'SKIP' : 'SUCCESS';
    options.onKernelLog(`finished subtest ${name}, ${word}`);
    say({ kind: 'result', name, word, seconds: (performance.now() - start) / 1000 });
    if (lasting) return TEST_EXIT.abort;
    words.add(word);
  }
  return words.has('FAIL') ? TEST_EXIT.fail : words.has('SUCCESS') ? TEST_EXIT.pass : TEST_EXIT.skip;
}

import { listSome } from '@kernel-cov/core';
import { KERNEL_GCOV_DIRECTORY } from '@kernel-cov/gather';
import type { Job } from '../../results/jobs.js';
import { failingProgram } from '../named-tests.js';
import type { Launch, RootPlace } from '../suite.js';
import { testModulesOf } from './inventory.js';
import { BOOT, isBoot, isShared, splitCaseName, testNamesOf } from './jobs.js';
import { complaintOf, type KernelState, readKernelState, runStep, stepOf } from './kernel.js';
import { FROM_DEBUGFS } from './kernel-log.js';
import { Loader, LoadError } from './loader.js';
import { isKunitItself, moduleNameOf, type TestModule } from './modules.js';

/** The kernel ends the suite's part of a glob at the first dot, even at one that is escaped. */
const globOf = (name: string): string => name.replace(/[*?[\\]/g, '\\$&').replaceAll('.', '?');

const refusal = (reason: string): Launch => ({ program: failingProgram(reason) });

export async function launchOf(place: RootPlace, job: Job): Promise<Launch> {
  if (isBoot(job)) return launchOfBoot(place, testNamesOf(job));
  const { binary: name } = job;
  const modules = await testModulesOf(place);
  let state = await readKernelState(place.target);
  const moduleWith = (suite?: string): TestModule | undefined => modules.find((each) => each.suites.includes(suite!));
  const canRerun = !isShared(job) && state.suites.get(name)?.canRerun;
  const rerun = canRerun ? withResults(place, { program: stepOf('rerun', name) }, [name]) : undefined;

  const oneCase = isShared(job) || moduleWith(name) ? undefined : splitCaseName(name);
  const module = isShared(job) ? modules.find((each) => each.name === name) : moduleWith(oneCase?.suite ?? name);
  if (!module) return rerun ?? refusal(`The target no longer has ${name}.`);
  if (state.loadedModules.has(module.name)) {
    const obstacle = await unloadEarlier(place, module);
    if (obstacle) return rerun ?? refusal(`The module ${module.name} is already loaded, and ${obstacle}.`);
    state = await readKernelState(place.target);
  } else if (rerun) return rerun;
  const glob = oneCase ? `${globOf(oneCase.suite)}.${globOf(oneCase.testCase)}` : isShared(job) ? '*' : globOf(name);
  // Where another suite of the same name is in debugfs already, the results there are that one's.
  const suites = (oneCase ? [oneCase.suite] : testNamesOf(job)).filter((suite) => !state.suites.has(suite));
  return withResults(place, await launchOfModule(place, module, glob, state), suites);
}

/** Without the kernel log, only debugfs has the suites' results. */
function withResults({ target }: RootPlace, launch: Launch, suites: string[]): Launch {
  if (target.hasKernelLog) return launch;
  const readLogs = async (): Promise<Buffer> =>
    Buffer.concat([Buffer.from(FROM_DEBUGFS), (await runStep(target, 'results', ...suites)).stdout]);
  return { ...launch, readLogs };
}

async function launchOfBoot({ target, settings, onWarning }: RootPlace, suites: string[]): Promise<Launch> {
  const counters = settings.gcov_directory || KERNEL_GCOV_DIRECTORY;
  const wasReset = (await runStep(target, 'was_reset', counters, suites[0])).status === 0;
  const coverage = wasReset
    ? '. Their coverage is gone, since the counters were reset: reboot for it'
    : ', and their coverage is that of the whole boot';
  onWarning?.(
    `the kernel cannot run ${listSome(suites)} again, so the job "${BOOT}" takes their results from the boot` +
      (settings.enable_code_coverage ? coverage : ''),
  );
  return { program: stepOf('boot_results', ...suites), earlierCounters: wasReset ? 'lost' : 'kept' };
}

/**
 * Suites run when their module is loaded, and one that was loaded under a filter has only some of its cases. So it
 * is loaded anew if it holds nothing but tests. Returns why it was not unloaded.
 */
async function unloadEarlier({ target, onWarning }: RootPlace, module: TestModule): Promise<string | undefined> {
  if (module.hasInit) return 'may be a driver in use. Unload it first';
  const output = await runStep(target, 'unload', module.name);
  if (output.status !== 0) return `cannot be unloaded: ${complaintOf(output)}`;
  onWarning?.(`the module ${module.name} was already loaded, and has been unloaded to run its tests afresh`);
  return undefined;
}

/** What the module needs is loaded here, so that only its own loading is in the job's coverage. */
async function launchOfModule(place: RootPlace, module: TestModule, glob: string, state: KernelState): Promise<Launch> {
  const { target, onWarning } = place;
  const loader = new Loader(target, onWarning);
  const missing = module.dependencies.filter((file) => !state.loadedModules.has(moduleNameOf(file)));
  try {
    const kunitFile = missing.find(isKunitItself);
    if (kunitFile) await loader.load(kunitFile);
    const { filter } = kunitFile ? await readKernelState(target) : state;
    const filters: [string, string] = filter === undefined ? ['', ''] : [glob, filter];
    for (const file of missing) if (file !== kunitFile) await loader.load(file, filters);
    return {
      program: stepOf('load', ...filters, await loader.unpacked(module.file)),
      async cleanUp() {
        const after = await readKernelState(target);
        // A job that was killed has not put it back.
        if (after.filter !== filter) await runStep(target, 'set_filter', filters[1]);
        if (after.loadedModules.has(module.name)) loader.adopt(module.file);
        await loader.cleanUp();
      },
    };
  } catch (error) {
    if (!(error instanceof LoadError)) throw error;
    await loader.cleanUp();
    return refusal(error.message);
  }
}

import { CovError } from '@kernel-cov/core';
import type { Target } from '../../targets/target.js';
import type { RootPlace } from '../suite.js';
import { type KernelState, readKernelState, suitesInBootLog } from './kernel.js';
import { Loader, LoadError } from './loader.js';
import { findTestModules, isKunitItself, type TestModule } from './modules.js';

/** The suites that a target has. */
export interface Inventory {
  /** Also those of loaded modules that are not below the test root. */
  builtIn: KernelState['suites'];
  modules: TestModule[];
  /** Whether a module's suites can be chosen when it is loaded. */
  canFilter: boolean;
}

const searches = new WeakMap<Target, TestModule[]>();

/** Choosing the jobs and running them both need the modules, and the search is slow on a far target. */
export async function testModulesOf({ target, settings, signal }: RootPlace): Promise<TestModule[]> {
  if (!searches.has(target)) searches.set(target, await findTestModules(target, settings.test_root, signal));
  return searches.get(target)!;
}

export async function takeInventory(place: RootPlace): Promise<Inventory> {
  const { target, settings, onWarning } = place;
  const modules = await testModulesOf(place);
  const state = await readKernelState(target);
  const loaded = modules.filter(({ name }) => state.loadedModules.has(name));
  const ofModules = new Set(loaded.flatMap(({ suites }) => suites));
  const builtIn = new Map([...state.suites].filter(([name]) => !ofModules.has(name)));
  if (state.suites.size === 0) for (const name of await suitesInBootLog(target)) builtIn.set(name, { canRerun: false });
  if (builtIn.size === 0 && modules.length === 0)
    throw new CovError(
      `the kernel shows no KUnit suite, and no module below ${settings.test_root} has one`,
      'Name the directory that holds lib/modules. Built-in suites need root, CONFIG_KUNIT_DEBUGFS=y and kunit.enable=1.',
    );
  if (!target.facts.isRoot) onWarning?.('only root can see all built-in suites');
  const kunitFile = modules.flatMap(({ dependencies }) => dependencies).find(isKunitItself);
  const { filter } = kunitFile && !state.loadedModules.has('kunit') ? await stateWith(place, kunitFile) : state;
  return { builtIn, modules, canFilter: filter !== undefined };
}

/** KUnit's parameters show only while it is loaded. */
async function stateWith({ target, onWarning }: RootPlace, kunitFile: string): Promise<KernelState> {
  const loader = new Loader(target, onWarning);
  try {
    if (target.facts.isRoot) await loader.load(kunitFile);
    return await readKernelState(target);
  } catch (error) {
    if (error instanceof LoadError) throw new CovError(error.message, 'Check that it was built with this kernel.');
    throw error;
  } finally {
    await loader.cleanUp();
  }
}

import { CovError, listSome, readOrEmpty } from '@kernel-cov/core';
import type { CheckOptions } from '../options.js';
import type { Workspace } from '../workspace.js';

const FLAG = '-fcondition-coverage';
/** gcc leaves out a decision of more than 64 terms, and its warning would stop a build with CONFIG_WERROR. */
const FLAGS = [FLAG, '-Wno-coverage-too-many-conditions'];

/**
 * When a module is loaded a second time without a reset in between, the kernel adds its condition bits where it should
 * OR them. For KUnit the runner loads the modules, once for each reset. The tests of other suites load what they like.
 */
const coversModules = ({ suite, buildOnly }: CheckOptions): boolean => suite === 'kunit' || Boolean(buildOnly);

export function conditionFlags(options: CheckOptions, isModule: boolean): string[] {
  return options.conditions && (!isModule || coversModules(options)) ? FLAGS : [];
}

/** Goes by the commands that kbuild recorded for the objects of these notes, and says which have no conditions. */
export function checkConditionsBuilt(workspace: Workspace, notes: readonly string[], options: CheckOptions): void {
  const objects = notes.map((note) => {
    const record = readOrEmpty(workspace.path(note.replace(/([^/]+)\.gcno$/, '.$1.o.cmd')));
    const words = record.split('\n', 1)[0].split(' ');
    return { name: note.replace(/gcno$/, 'o'), hasFlag: words.includes(FLAG), isModule: words.includes('-DMODULE') };
  });
  const modules = objects.filter(({ isModule }) => isModule).map(({ name }) => name);
  const meant = objects.filter(({ isModule }) => !isModule || coversModules(options));
  if (meant.length > 0 && !meant.some(({ hasFlag }) => hasFlag))
    throw new CovError(
      `this tree's Makefiles did not give ${FLAG} to ${listSome(meant.map(({ name }) => name))}`,
      'Add it to CFLAGS_GCOV in the top Makefile, or leave out --conditions.',
    );
  if (modules.length === 0) return;
  const danger = 'the kernel garbles the conditions of a module that is loaded twice';
  if (!coversModules(options))
    options.onWarning(`${danger}, so there are none for ${listSome(modules)}. Build them in with --config.`);
  else if (options.buildOnly) options.onWarning(`${danger}. Reset the counters between an unload and the next load.`);
}

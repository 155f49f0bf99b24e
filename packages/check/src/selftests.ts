import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { CovError, isFile, readTextIfPresent } from '@kernel-cov/core';
import { Make } from './kbuild/make.js';
import { isPlainPath } from './kbuild/profile.js';
import type { CheckOptions } from './options.js';
import { shown, type Workspace } from './workspace.js';

const SELFTESTS = 'tools/testing/selftests';

/** The configuration fragments of those collections that have one. Refuses a collection that the tree lacks. */
export function collectionConfigs(tree: string, collections: readonly string[]): string[] {
  const unknown = collections.find((name) => !isPlainPath(name) || !isFile(join(tree, SELFTESTS, name, 'Makefile')));
  if (unknown !== undefined)
    throw new CovError(
      `there is no collection "${unknown}"`,
      `Name a directory of ${SELFTESTS}, such as ipc or net/mptcp.`,
    );
  return collections.map((name) => join(tree, SELFTESTS, name, 'config')).filter(isFile);
}

/** Builds and installs the collections against this kernel's headers. Returns the directory to run. */
export async function buildSelftests(workspace: Workspace, options: CheckOptions): Promise<string> {
  const collections = options.collection!.map((name) => name.replace(/\/+$/, ''));
  const root = workspace.path('kselftest-install');
  const log = shown(workspace.path('logs/selftests.log'));
  options.onStage(`building the selftests (${log})`);
  rmSync(root, { recursive: true, force: true });
  const make = new Make(workspace, options, 'selftests', 'build the selftests');
  // Without FORCE_TARGETS, a collection that fails to build is dropped in silence.
  const targets = [`TARGETS=${collections.join(' ')}`, 'SKIP_TARGETS=', 'FORCE_TARGETS=1'];
  await make.run(...targets, `INSTALL_PATH=${root}`, 'kselftest-install');
  const list = readTextIfPresent(join(root, 'kselftest-list.txt'));
  const empty = collections.find((name) => !list.split('\n').some((line) => line.startsWith(`${name}:`)));
  if (empty !== undefined) throw new CovError(`the collection ${empty} installed no test`, `See ${log}.`);
  return root;
}

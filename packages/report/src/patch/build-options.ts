import { join } from 'node:path';
import { isFile, readOrEmpty } from '@kernel-cov/core';
import type { Trees } from '@kernel-cov/gather';

const TESTS_ONE_OPTION = /^#\s*(?:ifdef\s+(\w+)|if\s+(?:defined|IS_ENABLED|IS_BUILTIN)\s*\((\w+)\))$/;
const known = new WeakMap<Trees, Set<string>>();

/** They come from the header that the build used, since .config may have been edited after it. */
function readOptions({ object, source }: Trees): Set<string> {
  const tree = object ?? source;
  const header = tree && join(tree, 'include/generated/autoconf.h');
  if (!header || !isFile(header)) return new Set();
  return new Set(readOrEmpty(header).match(/(?<=^#define )CONFIG_\w+/gm));
}

/** Whether a directive only asks for an option that the build has. False where that is not known. */
export function asksForOptionThatIsOn(directive: string, trees: Trees): boolean {
  const [, ifdef, inCall] = TESTS_ONE_OPTION.exec(directive) ?? [];
  if (!known.has(trees)) known.set(trees, readOptions(trees));
  return known.get(trees)!.has(ifdef ?? inCall);
}

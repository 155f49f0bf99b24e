import { compileRegex } from '@kernel-cov/core';
import type { Placement } from '@kernel-cov/gather';
import type { FilterSettings } from './options.js';
import { compileGlob } from './path-filter.js';
import { subsystemRules } from './subsystem-filter.js';

type File = Pick<Placement, 'name' | 'path'>;

const LIST_FILES_HINT = 'See the paths with cov-info --show-files.';

function hintForGlob(glob: string, files: readonly File[]): string {
  const anywhere = `**/${glob.replace(/^\.?\//, '')}`;
  const matches = compileGlob(anywhere);
  if (!files.some(({ name }) => matches(name))) return LIST_FILES_HINT;
  return `A glob starts at the top of the kernel tree: try '${anywhere}'.`;
}

/** Warns of each path filter that matches no file. Filter files are not checked: they are shared between builds. */
export function warnOfUnmatchedFilters(
  files: readonly File[],
  options: FilterSettings & { onWarning?: (message: string) => void },
): void {
  if (files.length === 0) return;
  const matchesNone = (matches: (path: string) => boolean): boolean =>
    !files.some(({ name, path }) => matches(name) || matches(path));
  for (const subsystem of subsystemRules(options)) {
    if (!files.some(({ name }) => subsystem.has(name)))
      options.onWarning?.(
        `--subsystem '${subsystem.name}' has no measured file. See those that have with cov-info --by-subsystem.`,
      );
  }
  for (const side of ['include', 'exclude'] as const) {
    for (const glob of new Set(options[side])) {
      if (matchesNone(compileGlob(glob)))
        options.onWarning?.(`--${side} '${glob}' matches no measured file. ${hintForGlob(glob, files)}`);
    }
    for (const text of new Set(options[`${side}Source`])) {
      const regex = compileRegex(text, `--${side}-source`);
      if (matchesNone((path) => regex.test(path)))
        options.onWarning?.(`--${side}-source '${text}' matches no measured file. ${LIST_FILES_HINT}`);
    }
  }
}

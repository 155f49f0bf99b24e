import { UsageError } from '@kernel-cov/core';
import type { Placement } from '@kernel-cov/gather';
import picomatch from 'picomatch';
import type { FilterOptions } from './options.js';
import { RegexFilter } from './regex-filter.js';

const SOURCE = { flag: 'source', description: 'source' };

/** All the filters that judge a file by its path. A file must pass each of them. */
export class PathFilter {
  private readonly presets: RegexFilter;
  private readonly regexes: RegexFilter;
  private readonly includes: ((path: string) => boolean)[];
  private readonly excludes: ((path: string) => boolean)[];

  constructor(private readonly options: FilterOptions) {
    const { onlyDrm, onlyI915, onlyXe } = options;
    this.presets = new RegexFilter(
      SOURCE,
      [...(onlyI915 ? ['drm/i915', 'drm/ttm', 'drm/vgem'] : []), ...(onlyXe ? ['drm/xe'] : [])],
      [...(onlyI915 || onlyXe ? ['selftest'] : []), ...(onlyDrm ? ['trace.*\\.h$', '^(?!.*/drm/).*\\.h$'] : [])],
    );
    this.regexes = new RegexFilter(SOURCE, options.includeSource, options.excludeSource, options.sourceFilters);
    this.includes = (options.include ?? []).map(compileGlob);
    this.excludes = (options.exclude ?? []).map(compileGlob);
  }

  keeps({ name, path }: Pick<Placement, 'name' | 'path'>): boolean {
    const matches = (glob: (path: string) => boolean): boolean => glob(name) || (path !== name && glob(path));
    if (this.excludes.some(matches) || (this.includes.length > 0 && !this.includes.some(matches))) return false;
    // Presets see only the path within the kernel, or a tree kept in ~/selftest would be excluded whole.
    return this.presets.keepsStrictly(`/${name}`) && this.regexes.keeps(path, name);
  }

  describe(): string[] {
    const { include = [], exclude = [] } = this.options;
    const globs = [
      exclude.length > 0 && `not match: ${exclude.join(' ')}`,
      include.length > 0 && `match: ${include.join(' ')}`,
    ].filter(Boolean);
    return [
      ...this.presets.describe(),
      ...this.regexes.describe(),
      ...(globs.length > 0 ? [`path glob (${globs.join(' and ')})`] : []),
    ];
  }
}

/** A glob that names a directory matches everything below it. One without a slash also matches base names. */
export function compileGlob(glob: string): (path: string) => boolean {
  const trimmed = glob.replace(/^\.\//, '').replace(/(?<=.)\/+$/, '');
  if (trimmed === '')
    throw new UsageError('--include or --exclude has an empty glob', "Give one such as 'drivers/gpu/**'.");
  const patterns = [trimmed, `${trimmed}/*`, `${trimmed}/*/**`, ...(trimmed.includes('/') ? [] : [`**/${trimmed}`])];
  const matches = picomatch(patterns, { dot: true, nonegate: true });
  // picomatch gives a second argument a meaning, so none may be passed on.
  return (path) => matches(path);
}

import { UsageError } from '@kernel-cov/core';
import type { Placement } from '@kernel-cov/gather';
import picomatch from 'picomatch';
import type { FilterSettings } from './options.js';
import { RegexFilter } from './regex-filter.js';
import { type SubsystemRule, subsystemRules } from './subsystem-filter.js';
import { isTestCode } from './test-code.js';

const SOURCE = { flag: 'source', description: 'source' };

/** All the filters that judge a file by its path. A file must pass each of them. */
export class PathFilter {
  private readonly presets: RegexFilter;
  private readonly regexes: RegexFilter;
  private readonly includes: ((path: string) => boolean)[];
  private readonly excludes: ((path: string) => boolean)[];
  private readonly subsystems: SubsystemRule[];

  constructor(private readonly options: FilterSettings) {
    const { onlyDrm, onlyI915, onlyXe } = options;
    this.presets = new RegexFilter(
      SOURCE,
      [...(onlyI915 ? ['drm/i915', 'drm/ttm', 'drm/vgem'] : []), ...(onlyXe ? ['drm/xe'] : [])],
      [...(onlyI915 || onlyXe ? ['selftest'] : []), ...(onlyDrm ? ['trace.*\\.h$', '^(?!.*/drm/).*\\.h$'] : [])],
    );
    this.regexes = new RegexFilter(SOURCE, options.includeSource, options.excludeSource, options.sourceFilters);
    this.includes = (options.include ?? []).map(compileGlob);
    this.excludes = (options.exclude ?? []).map(compileGlob);
    this.subsystems = subsystemRules(options);
  }

  keeps(file: Pick<Placement, 'name' | 'path'>): boolean {
    return this.dropsAs(file) === undefined;
  }

  /** Which kind of filter drops the file, if any does. */
  dropsAs(file: Pick<Placement, 'name' | 'path'>): 'paths' | 'test code' | undefined {
    if (!this.isChosen(file)) return 'paths';
    return this.options.ignoreTestCode && isTestCode(file.name) ? 'test code' : undefined;
  }

  private isChosen({ name, path }: Pick<Placement, 'name' | 'path'>): boolean {
    if (this.subsystems.length > 0 && !this.subsystems.some((subsystem) => subsystem.has(name))) return false;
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
      ...(this.subsystems.length > 0 ? [`subsystem (${this.subsystems.map(({ name }) => name).join('; ')})`] : []),
      ...(this.options.ignoreTestCode ? ['ignored KUnit and selftest sources'] : []),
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

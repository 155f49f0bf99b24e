import { join } from 'node:path';
import { addToGroup, CovError, isDirectory, isFile, readText, UsageError } from '@kernel-cov/core';
import { countSlashes, type FilePattern, parseSections, type Section } from './sections.js';

export const MAINTAINERS = 'MAINTAINERS';

/** Tells which sections of a tree's MAINTAINERS a file belongs to. */
export class Maintainers {
  /** A kernel has some 8,000 `F:` patterns. With this index, a path is tried only against those that start as it does. */
  private readonly byPrefix = new Map<string, { section: Section; pattern: FilePattern }[]>();
  private readonly withNameRegexes: Section[];

  private constructor(
    private readonly tree: string,
    readonly sections: readonly Section[],
  ) {
    for (const section of sections)
      for (const pattern of section.includes) addToGroup(this.byPrefix, pattern.prefix, { section, pattern });
    this.withNameRegexes = sections.filter(({ nameRegexes }) => nameRegexes.length > 0);
  }

  /** Undefined without a tree, or if it has no MAINTAINERS that names files. */
  static find(tree: string | undefined): Maintainers | undefined {
    if (!tree || !isFile(join(tree, MAINTAINERS))) return undefined;
    const file = join(tree, MAINTAINERS);
    const sections = parseSections(readText(file), file);
    const namesFiles = sections.some(({ includes, nameRegexes }) => includes.length + nameRegexes.length > 0);
    return namesFiles ? new Maintainers(tree, sections) : undefined;
  }

  /** For a `flag` that cannot work without the file. */
  static require(tree: string | undefined, flag: string): Maintainers {
    if (!tree) throw new UsageError(`${flag} needs the kernel's ${MAINTAINERS} file`, 'Name the source tree with -k.');
    const maintainers = Maintainers.find(tree);
    if (maintainers) return maintainers;
    const file = join(tree, MAINTAINERS);
    throw new CovError(
      `${flag} needs ${file}, which ${isFile(file) ? 'has no section with an F: line' : 'is not there'}`,
      "Give -k the top of the kernel's source tree.",
    );
  }

  /** `name` is relative to the tree. An absolute one is of a file outside it, which no section has. */
  sectionsOf(name: string): Section[] {
    if (name.startsWith('/')) return [];
    const found = new Set<Section>();
    for (let length = 0; length <= name.length; length++) {
      const candidates = this.byPrefix.get(name.slice(0, length));
      if (!candidates) continue;
      for (const { section, pattern } of candidates) if (this.matches(pattern, name)) found.add(section);
    }
    for (const section of this.withNameRegexes)
      if (section.nameRegexes.some((regex) => regex.test(name))) found.add(section);
    return [...found].filter(({ excludes }) => !excludes.some((pattern) => this.matches(pattern, name)));
  }

  /** Sections of one title count as one subsystem. */
  titlesOf(name: string): string[] {
    return [...new Set(this.sectionsOf(name).map(({ title }) => title))];
  }

  private matches({ prefix, regex, slashes }: FilePattern, name: string): boolean {
    if (!name.startsWith(prefix)) return false;
    if (slashes === undefined) return regex?.test(name) ?? true;
    if (regex) return countSlashes(name) === slashes && regex.test(name);
    // A directory may be written without its final slash. get_maintainer.pl does not notice that if the name has a dot.
    const mayBeDirectory = !prefix.includes('.');
    if (mayBeDirectory && name[prefix.length] === '/') return true;
    return countSlashes(name) === slashes && !(mayBeDirectory && isDirectory(join(this.tree, prefix)));
  }
}

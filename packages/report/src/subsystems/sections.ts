// The rules are those of read_maintainer_file and file_match_pattern in the kernel's scripts/get_maintainer.pl.
import { compileRegex, CovError, splitLines } from '@kernel-cov/core';

/** The value of an `F:` or `X:` line. */
export interface FilePattern {
  /** The text before its first wildcard, with which every path that it matches starts. */
  prefix: string;
  /** Undefined if the prefix is the whole pattern. */
  regex: RegExp | undefined;
  /** How many slashes a path must have. Undefined if the pattern takes all depths. */
  slashes: number | undefined;
}

/** A section of MAINTAINERS. Its people are never read, so that no output can show them. */
export interface Section {
  title: string;
  /** The addresses of its `L:` lines, in lower case. */
  lists: string[];
  includes: FilePattern[];
  excludes: FilePattern[];
  /** Its `N:` lines. */
  nameRegexes: RegExp[];
}

const TAG_LINE = /^([A-Z]):\s*(.*)/s;
/** get_maintainer.pl escapes only the dot, so the rest of a regular expression's syntax works too. */
const WILDCARD = /[*?[\\(){}+|^$]/;

export const countSlashes = (path: string): number => path.split('/').length - 1;

/** `file` is for messages. */
export function parseSections(text: string, file: string): Section[] {
  const sections: Section[] = [];
  let title = '';
  let section: Section | undefined;
  for (const [index, line] of splitLines(text).entries()) {
    const [, tag, value] = TAG_LINE.exec(line.trimEnd()) ?? [];
    if (tag === undefined) {
      if (/^\s*(#|$)/.test(line)) continue;
      // The rest of a wrapped tag line is no title, though get_maintainer.pl takes it for one. It may be a person's address.
      if (section && line.includes('@')) continue;
      title = line.trim();
      section = undefined;
    } else if (title !== '' && value !== '') {
      if (!section) {
        section = { title, lists: [], includes: [], excludes: [], nameRegexes: [] };
        sections.push(section);
      }
      addTag(section, tag, value, `${file}:${index + 1}`);
    }
  }
  return sections;
}

function addTag(section: Section, tag: string, value: string, origin: string): void {
  if (tag === 'F') section.includes.push(parsePattern(value, origin));
  if (tag === 'X') section.excludes.push(parsePattern(value, origin));
  if (tag === 'N') section.nameRegexes.push(compileRegex(value.replace(/\s+/g, ''), origin));
  // A remark may follow the address, as in "(moderated for non-subscribers)".
  if (tag === 'L') section.lists.push(...(/(?<![^\s<])[^\s<>@]+@[^\s<>]+/.exec(value.toLowerCase()) ?? []));
}

function parsePattern(text: string, origin: string): FilePattern {
  const slashes = text.endsWith('/') || text.includes('**') ? undefined : countSlashes(text);
  const wildcardAt = text.search(WILDCARD);
  if (wildcardAt < 0) return { prefix: text, regex: undefined, slashes };
  const source = text.replaceAll('.', '\\.').replaceAll('?', '.').replace(/\*+/g, '.*');
  try {
    return { prefix: text.slice(0, wildcardAt), regex: new RegExp(`^${source}`), slashes };
  } catch {
    throw new CovError(`${origin}: "${text}" is not a valid file pattern`, 'Correct that line.');
  }
}

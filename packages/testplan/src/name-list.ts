import { addToGroup, ancestorsOf, compileRegex } from '@kernel-cov/core';
import { withoutDynamic } from './test-names.js';

export const MATCH_TYPES = ['subtest-match', 'regex', 'regex-ignorecase'] as const;

interface Pattern {
  regex: RegExp;
  /** Every name that it matches starts with this, once in lower case. */
  prefix: string;
}

const ESCAPES_AND_CLASSES = /\\Q.*?(\\E|$)|\\.|\[(\\.|\[:\w+:\]|[^\]])*\]/g;
const INNERMOST_GROUPS = /\([^()]*\)/g;
/** Stops before a character that a quantifier makes optional. */
const LEADING_LITERALS = /^(?:[\w@-](?![?*{]))*/;

function hasTopLevelAlternatives(pattern: string): boolean {
  let rest = pattern.replace(ESCAPES_AND_CLASSES, '');
  let previous;
  do {
    previous = rest;
    rest = rest.replace(INNERMOST_GROUPS, '');
  } while (rest !== previous);
  return rest.includes('|');
}

function literalPrefix(pattern: string): string {
  return hasTopLevelAlternatives(pattern) ? '' : LEADING_LITERALS.exec(pattern)![0].toLowerCase();
}

/**
 * A test list or blocklist, whose lines are regular expressions for whole names. Trying every line on every subtest
 * would take most of a run's time, so the lines are indexed by their literal text.
 */
export class NameList {
  /** The lines that are plain names, by their text in lower case. */
  private readonly literals = new Map<string, RegExp[]>();
  /** All the other lines. */
  private readonly patterns: Pattern[] = [];
  /** A cache for `patternsFor`. */
  private readonly patternsByTest = new Map<string, Pattern[]>();

  constructor(private readonly type: (typeof MATCH_TYPES)[number]) {}

  /** Ignores a line that does not start with `igt@`. `origin` is the file and line, for error messages. */
  add(line: string, origin: string): void {
    const written = /^\s*(igt@[^\s@]\S*)\s*(#.*)?$/.exec(line)?.[1];
    if (!written) return;
    const { type } = this;
    const pattern = type === 'subtest-match' ? withoutDynamic(written) : written;
    // As in IGT, a line that names exactly a subtest does not match that subtest's dynamic subtests.
    const namesExactSubtest = type === 'subtest-match' && written.split('@').length === 3;
    const suffix = namesExactSubtest ? '' : '(@.*)?';
    const regex = compileRegex(`^(?:${pattern}${suffix})$`, origin, type === 'regex-ignorecase' ? 'i' : '');
    const prefix = literalPrefix(pattern);
    if (prefix.length === pattern.length) addToGroup(this.literals, prefix, regex);
    else this.patterns.push({ regex, prefix });
  }

  /** `test` is the `igt@binary` that `name` starts with. */
  matches(test: string, name: string): boolean {
    const lowered = name.toLowerCase();
    for (const key of [lowered, ...ancestorsOf(lowered)])
      if (this.literals.get(key)?.some((regex) => regex.test(name))) return true;
    return this.patternsFor(test).some(({ regex }) => regex.test(name));
  }

  /** The patterns that could match a subtest of this test. There are few, because most lines name their binary. */
  private patternsFor(test: string): Pattern[] {
    let patterns = this.patternsByTest.get(test);
    if (!patterns) {
      const testPrefix = `${test.toLowerCase()}@`;
      patterns = this.patterns.filter(({ prefix }) => prefix.startsWith(testPrefix) || testPrefix.startsWith(prefix));
      this.patternsByTest.set(test, patterns);
    }
    return patterns;
  }
}

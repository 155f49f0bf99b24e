import { addToGroup, ancestorsOf, compileRegex } from '@kernel-cov/core';
import { withoutDynamic } from './test-names.js';

export const MATCH_TYPES = ['subtest-match', 'regex', 'regex-ignorecase'] as const;

interface Line {
  regex: RegExp;
  /** In lower case: what every name that it matches starts with. */
  start: string;
}

/** The plain text that an expression starts with. Empty if it has alternatives outside any group. */
function literalStart(pattern: string): string {
  let outside = pattern.replace(/\\Q.*?(\\E|$)|\\.|\[(\\.|\[:\w+:\]|[^\]])*\]/g, '');
  for (let before = ''; outside !== before;) [before, outside] = [outside, outside.replace(/\([^()]*\)/g, '')];
  return outside.includes('|') ? '' : /^(?:[\w@-](?![?*{]))*/.exec(pattern)![0].toLowerCase();
}

/** A test list or blocklist, whose lines are regular expressions for whole names. */
export class NameList {
  /** The lines that are plain names, by their text in lower case. */
  private readonly plainLines = new Map<string, RegExp[]>();
  /** All the others. */
  private readonly lines: Line[] = [];
  /** Most lines name their binary, and trying every line on every subtest would be most of a run's time. */
  private readonly linesByTest = new Map<string, Line[]>();

  constructor(private readonly type: (typeof MATCH_TYPES)[number]) {}

  /** Only `igt@...` lines count. `origin` is the file and line, for a fault. */
  add(line: string, origin: string): void {
    const pattern = /^\s*(igt@[^\s@]\S*)\s*(#.*)?$/.exec(line)?.[1];
    if (!pattern) return;
    const { type } = this;
    const cut = type === 'subtest-match' ? withoutDynamic(pattern) : pattern;
    // As in IGT, a line that names just a subtest does not take in its dynamic subtests.
    const tail = type === 'subtest-match' && pattern.split('@').length === 3 ? '' : '(@.*)?';
    const regex = compileRegex(`^(?:${cut}${tail})$`, origin, type === 'regex-ignorecase' ? 'i' : '');
    const start = literalStart(cut);
    if (start.length === cut.length) addToGroup(this.plainLines, start, regex);
    else this.lines.push({ regex, start });
  }

  /** `test` is the `igt@binary` that `name` starts with. */
  matches(test: string, name: string): boolean {
    const lowered = name.toLowerCase();
    for (const key of [lowered, ...ancestorsOf(lowered)])
      if (this.plainLines.get(key)?.some((regex) => regex.test(name))) return true;
    let lines = this.linesByTest.get(test);
    if (!lines) {
      const prefix = `${test.toLowerCase()}@`;
      lines = this.lines.filter(({ start }) => start.startsWith(prefix) || prefix.startsWith(start));
      this.linesByTest.set(test, lines);
    }
    for (let i = 0; i < lines.length; i++) if (lines[i].regex.test(name)) return true;
    return false;
  }
}

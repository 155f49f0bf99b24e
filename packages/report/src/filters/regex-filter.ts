import { compileRegex, CovError, readText, splitLines, UsageError } from '@kernel-cov/core';

/** Ctrl-Z, with which some DOS editors end a file. */
const END_OF_FILE_MARK = '\x1a';

interface Rule {
  text: string;
  regex: RegExp;
}

/** An unset shell variable gives an empty pattern, which matches everything. The flags from IGT's script still take one. */
export function refuseEmptyPatterns(flag: string, patterns: readonly string[] = []): void {
  if (patterns.includes(''))
    throw new UsageError(
      `${flag} has an empty pattern, which would match everything`,
      'Give one, or leave the flag out.',
    );
}

/** IGT's lists of regular expressions to include and exclude. */
export class RegexFilter {
  private readonly includes: Rule[] = [];
  private readonly excludes: Rule[] = [];

  /** `noun` is how flags and descriptions name what is filtered. */
  constructor(
    private readonly noun: { flag: string; description: string },
    includes: readonly string[] = [],
    excludes: readonly string[] = [],
    files: readonly string[] = [],
  ) {
    for (const text of includes) this.includes.push({ text, regex: compileRegex(text, `--include-${noun.flag}`) });
    for (const text of excludes) this.excludes.push({ text, regex: compileRegex(text, `--exclude-${noun.flag}`) });
    for (const file of files) this.addFile(file);
  }

  get isActive(): boolean {
    return this.includes.length + this.excludes.length > 0;
  }

  /** An include wins over an exclude. What neither matches is kept, unless there are only includes. */
  keeps(...spellings: string[]): boolean {
    if (matches(this.includes, spellings)) return true;
    return this.excludes.length > 0 ? !matches(this.excludes, spellings) : this.includes.length === 0;
  }

  /** For IGT's presets, in which a name must pass both lists. */
  keepsStrictly(name: string): boolean {
    return !matches(this.excludes, [name]) && (this.includes.length === 0 || matches(this.includes, [name]));
  }

  describe(): string[] {
    const quoted = (rules: Rule[]): string => rules.map(({ text }) => `m\`${text}\``).join(' ');
    const parts = [
      this.excludes.length > 0 && `not match: ${quoted(this.excludes)}`,
      this.includes.length > 0 && `match: ${quoted(this.includes)}`,
    ];
    return this.isActive ? [`${this.noun.description} regex (${parts.filter(Boolean).join(' and ')})`] : [];
  }

  private addFile(file: string): void {
    for (const [index, line] of splitLines(readText(file)).entries()) {
      const [, sign, text] = /^([+-]?)\s*(.*)$/s.exec(line.trim())!;
      if (sign === '' && (text === '' || text[0] === '#' || text === END_OF_FILE_MARK)) continue;
      const origin = `${file}:${index + 1}`;
      if (text === '')
        throw new CovError(`${origin}: "${sign}" has no regular expression after it`, 'Add one, or remove the line.');
      const rules = sign === '-' ? this.excludes : this.includes;
      rules.push({ text, regex: compileRegex(text, origin) });
    }
  }
}

function matches(rules: Rule[], spellings: string[]): boolean {
  return rules.some(({ regex }) => spellings.some((text) => regex.test(text)));
}

import { resolve } from 'node:path';
import { compileRegex, CovError, readText, splitLines } from '@kernel-cov/gather';
import type { Fields } from './comments.js';
import type { Config, Field } from './config.js';
import { splitValues } from './field-names.js';

interface List {
  values: string[];
  matches(name: string): boolean;
}

/** A field's `update-from-file`: values that test lists add to it, or take from it. */
export class ListRule {
  private readonly includes: List[];
  private readonly excludes: List[];

  constructor(
    private readonly field: Field,
    private readonly config: Config,
    private readonly faults: string[],
  ) {
    this.includes = this.readLists('include');
    this.excludes = this.readLists('exclude');
  }

  /** Matches the name against the lists once, for each of these sets of its fields. */
  apply(name: string, ...sets: Fields[]): void {
    const [includes, excludes] = [this.includes, this.excludes].map((lists) =>
      lists.filter((list) => list.matches(name)),
    );
    for (const fields of sets) this.update(fields, includes, excludes);
  }

  private update(fields: Fields, includes: List[], excludes: List[]): void {
    const rule = this.field['update-from-file']!;
    const values = new Set([
      ...splitValues(fields.get(this.field.name)),
      ...splitValues(rule['append-value-if-not-excluded']),
    ]);
    for (const list of includes) for (const value of list.values) values.add(value);
    let isWhollyExcluded = false;
    for (const list of excludes) {
      isWhollyExcluded ||= list.values.length === values.size && list.values.every((value) => values.has(value));
      for (const value of list.values) values.delete(value);
    }
    if (values.size === 0 && !isWhollyExcluded && rule['default-if-not-excluded'])
      values.add(rule['default-if-not-excluded']);
    if (values.size > 0 || this.field.mandatory) fields.set(this.field.name, [...values].sort().join(', '));
    else fields.delete(this.field.name);
  }

  private readLists(kind: 'include' | 'exclude'): List[] {
    const rule = this.field['update-from-file']!;
    const type = rule[`${kind}-type`] ?? 'subtest-match';
    return (rule[kind] ?? []).flatMap(Object.entries).map(([values, path]) => {
      const file = resolve(this.config.directory, path);
      const regexes = this.attempt(
        `${this.config.file}: ${this.field.key}._properties_.update-from-file.${kind}: `,
        () => splitLines(readText(file)),
      ).flatMap((line, index) => {
        const pattern = /^\s*(igt@[^\s@]\S*)\s*(#.*)?$/.exec(line)?.[1];
        if (!pattern) return [];
        const parts = pattern.split('@');
        const cut = type === 'subtest-match' ? parts.slice(0, 3).join('@') : pattern;
        // As in IGT, a line that names just a subtest does not take in its dynamic subtests.
        const tail = type === 'subtest-match' && parts.length === 3 ? '' : '(@.*)?';
        return this.attempt('', () => [
          compileRegex(`^(?:${cut}${tail})$`, `${file}:${index + 1}`, type === 'regex-ignorecase' ? 'i' : ''),
        ]);
      });
      return { values: splitValues(values), matches: (name) => regexes.some((regex) => regex.test(name)) };
    });
  }

  private attempt<T>(context: string, work: () => T[]): T[] {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof CovError)) throw error;
      this.faults.push(context + error.message);
      return [];
    }
  }
}

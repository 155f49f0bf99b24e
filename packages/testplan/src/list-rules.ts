import { resolve } from 'node:path';
import { readText, splitLines } from '@kernel-cov/core';
import type { Fields } from './comments.js';
import type { Config, Field } from './config.js';
import { notingFault } from './faults.js';
import { splitValues } from './field-names.js';
import { NameList } from './name-list.js';

interface List {
  kind: 'include' | 'exclude';
  values: string[];
  names: NameList;
}

/** A field's `update-from-file`: values that test lists add to it, or take from it. */
export class ListRule {
  private readonly rule: NonNullable<Field['update-from-file']>;
  /** The includes, then the excludes. */
  private readonly lists: List[];
  /** By the lists that match and the value before. Thousands of subtests have a few dozen of those between them. */
  private readonly results = new Map<string, string>();

  constructor(
    private readonly field: Field,
    private readonly config: Config,
    private readonly faults: string[],
  ) {
    this.rule = field['update-from-file']!;
    this.lists = [...this.readLists('include'), ...this.readLists('exclude')];
  }

  /** Matches a subtest of `test` against the lists once, for each of these sets of its fields. */
  apply(test: string, name: string, ...sets: Fields[]): void {
    let matched = '';
    for (const { names } of this.lists) matched += names.matches(test, name) ? '+' : '-';
    for (const fields of sets) {
      const before = fields.get(this.field.name) ?? '';
      let after = this.results.get(matched + before);
      if (after === undefined) {
        after = this.updated(
          before,
          this.lists.filter((_, index) => matched[index] === '+'),
        );
        this.results.set(matched + before, after);
      }
      if (after !== '' || this.field.mandatory) fields.set(this.field.name, after);
      else fields.delete(this.field.name);
    }
  }

  private updated(before: string, lists: List[]): string {
    const values = new Set([...splitValues(before), ...splitValues(this.rule['append-value-if-not-excluded'])]);
    let isWhollyExcluded = false;
    for (const { kind, values: listed } of lists) {
      isWhollyExcluded ||=
        kind === 'exclude' && listed.length === values.size && listed.every((value) => values.has(value));
      for (const value of listed) values[kind === 'include' ? 'add' : 'delete'](value);
    }
    if (values.size === 0 && !isWhollyExcluded) return this.rule['default-if-not-excluded'] ?? '';
    return [...values].sort().join(', ');
  }

  private readLists(kind: List['kind']): List[] {
    return (this.rule[kind] ?? []).flatMap(Object.entries).map(([values, path]) => {
      const file = resolve(this.config.directory, path);
      const names = new NameList(this.rule[`${kind}-type`] ?? 'subtest-match');
      const readList = (): void => {
        for (const [index, line] of splitLines(readText(file)).entries())
          notingFault(this.faults, () => names.add(line, `${file}:${index + 1}`));
      };
      notingFault(
        this.faults,
        readList,
        `${this.config.file}: ${this.field.key}._properties_.update-from-file.${kind}: `,
      );
      return { kind, values: splitValues(values), names };
    });
  }
}

import { resolve } from 'node:path';
import { readText, splitLines } from '@kernel-cov/core';
import type { Fields } from './comments.js';
import type { Config, Field } from './config.js';
import { collectFault } from './faults.js';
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
  /** A cache for `updated`, by the lists that match and the old value. Thousands of subtests share a few dozen entries. */
  private readonly results = new Map<string, string>();

  constructor(
    private readonly field: Field,
    private readonly config: Config,
    private readonly faults: string[],
  ) {
    this.rule = field['update-from-file']!;
    this.lists = [...this.readLists('include'), ...this.readLists('exclude')];
  }

  /** Updates the field in each of a subtest's `fieldSets`. They come together so that the lists are matched only once. */
  apply(test: string, subtest: string, ...fieldSets: Fields[]): void {
    // One sign for each list, as a string so that it can be part of the cache's key.
    let matchSigns = '';
    for (const { names } of this.lists) matchSigns += names.matches(test, subtest) ? '+' : '-';
    for (const fields of fieldSets) {
      const before = fields.get(this.field.name) ?? '';
      const cacheKey = matchSigns + before;
      let after = this.results.get(cacheKey);
      if (after === undefined) {
        const matchingLists = this.lists.filter((_, index) => matchSigns[index] === '+');
        after = this.updated(before, matchingLists);
        this.results.set(cacheKey, after);
      }
      if (after !== '' || this.field.mandatory) fields.set(this.field.name, after);
      else fields.delete(this.field.name);
    }
  }

  private updated(before: string, matchingLists: List[]): string {
    const values = new Set([...splitValues(before), ...splitValues(this.rule['append-value-if-not-excluded'])]);
    let isWhollyExcluded = false;
    for (const list of matchingLists) {
      if (list.kind === 'include') {
        for (const value of list.values) values.add(value);
      } else {
        const excludesExactlyThese =
          list.values.length === values.size && list.values.every((value) => values.has(value));
        if (excludesExactlyThese) isWhollyExcluded = true;
        for (const value of list.values) values.delete(value);
      }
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
          collectFault(this.faults, () => names.add(line, `${file}:${index + 1}`));
      };
      collectFault(
        this.faults,
        readList,
        `${this.config.file}: ${this.field.key}._properties_.update-from-file.${kind}: `,
      );
      return { kind, values: splitValues(values), names };
    });
  }
}

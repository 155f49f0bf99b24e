import { compileRegex, UsageError } from '@kernel-cov/core';
import type { Field } from './config.js';
import { findField } from './field-names.js';

type FieldValues = ReadonlyMap<string, string>;

/** `--filter-field`: whether a subtest matches every `FIELD=~REGEX`, by its own value or else its test's. */
export function compileFilters(
  expressions: readonly string[],
  fields: readonly Field[],
): (subtest: FieldValues, test: FieldValues) => boolean {
  const filters = expressions.map((expression) => {
    const [, field, pattern] = /^(.*?)=~(.*)$/s.exec(expression) ?? [];
    if (field === undefined)
      throw new UsageError(`--filter-field ${expression} is not of the form FIELD=~REGEX`, 'Put =~ between them.');
    return { name: findField(fields, field).name, regex: compileRegex(pattern.trim(), '--filter-field', 'i') };
  });
  return (subtest, test) =>
    filters.every(({ name, regex }) => {
      const value = subtest.get(name) ?? test.get(name);
      return value !== undefined && regex.test(value);
    });
}

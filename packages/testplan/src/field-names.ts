import { UsageError } from '@kernel-cov/core';
import type { Field } from './config.js';

/** Endings and their plurals. The first that matches is used, and the last matches every name. */
const PLURAL_ENDINGS: [RegExp, string][] = [
  [/(\b(of|off|on|description|todo)|ed)$/, '$&'],
  [/([sxzo]|sh|ch)$/, '$&es'],
  [/fe?$/, 'ves'],
  [/y$/, 'ies'],
  [/on$/, 'a'],
  [/an$/, 'en'],
  [/$/, 's'],
];

function pluralOf(name: string): string {
  const [ending, plural] = PLURAL_ENDINGS.find(([pattern]) => pattern.test(name))!;
  return name.replace(ending, plural);
}

/** Comments and flags may spell a field in any case, and in the plural. */
export class FieldNames {
  /** The config's spelling of the description. Empty if it has none. */
  readonly description: string;
  private readonly spellings: Map<string, string>;

  constructor(names: readonly string[]) {
    this.description = names.find(isDescription) ?? '';
    // The exact names come last, so that they replace any plural with the same spelling.
    this.spellings = new Map([
      ...names.map((name) => [pluralOf(name.toLowerCase()), name] as const),
      ...names.map((name) => [name.toLowerCase(), name] as const),
    ]);
  }

  find(spelling: string): string | undefined {
    return this.spellings.get(spelling.toLowerCase());
  }
}

/** Splits a field's value that is a list, such as `BAT, FULL`. */
export const splitValues = (value = ''): string[] =>
  value
    .split(',')
    .map((each) => each.trim())
    .filter(Boolean);

/** The field that a flag names. */
export function findField(fields: readonly Field[], spelling: string): Field {
  const name = new FieldNames(fields.map((field) => field.name)).find(spelling.trim());
  const found = fields.find((field) => field.name === name);
  if (found) return found;
  throw new UsageError(
    `Field '${spelling.trim()}' is not defined`,
    `The config has ${fields.map((field) => field.name).join(', ')}.`,
  );
}

/** The description is the only field with a rule of its own: a subtest does not inherit it from its test. */
export const isDescription = (name: string): boolean => name.toLowerCase() === 'description';

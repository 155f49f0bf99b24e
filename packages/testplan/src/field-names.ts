import { UsageError } from '@kernel-cov/core';
import type { Field } from './config.js';

const PLURAL_ENDINGS: [RegExp, string][] = [
  [/(\b(of|off|on|description|todo)|ed)$/, '$&'],
  [/([sxzo]|sh|ch)$/, '$&es'],
  [/fe?$/, 'ves'],
  [/y$/, 'ies'],
  [/on$/, 'a'],
  [/an$/, 'en'],
  [/$/, 's'],
];

/** Comments and flags may spell a field in any case, and in the plural. */
export class FieldNames {
  /** The config's spelling of the description. Empty if it has none. */
  readonly description: string;
  private readonly spellings: Map<string, string>;

  constructor(names: readonly string[]) {
    this.description = names.find(isDescription) ?? '';
    const pluralOf = (name: string): string => name.replace(...PLURAL_ENDINGS.find(([ending]) => ending.test(name))!);
    // A field's own name wins over another's plural.
    this.spellings = new Map([
      ...names.map((name) => [pluralOf(name.toLowerCase()), name] as const),
      ...names.map((name) => [name.toLowerCase(), name] as const),
    ]);
  }

  find(spelling: string): string | undefined {
    return this.spellings.get(spelling.toLowerCase());
  }
}

/** A value that is a list, such as `BAT, FULL`. */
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

/** The one field that the grammar itself knows: it tells of one test only, so it is not inherited. */
export const isDescription = (name: string): boolean => name.toLowerCase() === 'description';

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
  private readonly spellings: Map<string, string>;

  constructor(names: readonly string[]) {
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

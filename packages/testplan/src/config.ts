import { realpathSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { readText } from '@kernel-cov/core';
import * as z from 'zod/mini';
import { TestPlanError } from './faults.js';
import { MATCH_TYPES } from './name-list.js';

const MAX_FIELD_DEPTH = 12;

const text = z.string('expected a string');
const texts = z.array(text, 'expected a list of strings');
const matchType = z.enum(MATCH_TYPES, 'expected subtest-match, regex or regex-ignorecase');
const listFiles = z.array(
  z.record(z.string(), text, 'expected {"values": "file"}'),
  'expected a list of {"values": "file"}',
);

const updateFromFile = z.strictObject(
  {
    include: z.optional(listFiles),
    exclude: z.optional(listFiles),
    'include-type': z.optional(matchType),
    'exclude-type': z.optional(matchType),
    'append-value-if-not-excluded': z.optional(text),
    'default-if-not-excluded': z.optional(text),
  },
  { error: (issue) => (issue.code === 'unrecognized_keys' ? `unknown key "${issue.keys[0]}"` : 'expected an object') },
);

const properties = z.object(
  {
    mandatory: z.optional(z.boolean('expected true or false')),
    order: z.optional(texts),
    'update-from-file': z.optional(updateFromFile),
  },
  'expected an object',
);

const fieldTree = z.record(z.string(), z.unknown(), 'expected an object of field names');

const topLevel = z.object(
  {
    name: z.optional(text),
    drivers: z.optional(texts),
    files: z.optional(texts),
    exclude_files: z.optional(texts),
    planning_files: z.optional(texts),
    fields: fieldTree,
  },
  'expected an object',
);

export interface Field extends z.infer<typeof properties> {
  name: string;
  /** Its path in the config, for messages. */
  key: string;
  /** The index of the top-level field that it is nested in, or its own index if it is one. */
  rootIndex: number;
  /** 1 for a top-level field. */
  depth: number;
  /** A field that is nested, or has nested fields, is a heading in documents. */
  isHeading: boolean;
}

export interface Config extends Omit<z.infer<typeof topLevel>, 'fields' | 'name' | 'drivers'> {
  file: string;
  /** The globs and the paths of test lists are relative to this. */
  directory: string;
  name: string;
  drivers: string[];
  fields: Field[];
}

export function readConfig(file: string): Config {
  const json = parseJson(file);
  const reader = new ConfigReader(file);
  const config = reader.validate(topLevel, json, []);
  // The fields are read even if the top level has faults, so that one run reports all of them.
  const tree = (json as { fields?: unknown } | null)?.fields;
  if (fieldTree.safeParse(tree).success) reader.addFields(tree, ['fields']);
  if (!config || reader.faults.length > 0) throw new TestPlanError(reader.faults);

  const fields = [...reader.fields.values()];
  for (const field of fields)
    field.isHeading = fields.some(({ rootIndex, depth }) => rootIndex === field.rootIndex && depth > 1);
  const driver = capitalize(basename(dirname(resolve(file))));
  return {
    ...config,
    file,
    directory: realpathSync(dirname(file)),
    name: config.name ?? `tests for ${driver} driver`,
    drivers: config.drivers ?? [driver],
    fields,
  };
}

const capitalize = (word: string): string => word.toLowerCase().replace(/^./, (letter) => letter.toUpperCase());

/** In the methods, `path` is the list of keys that leads to a value in the JSON. */
class ConfigReader {
  readonly faults: string[] = [];
  /** By name in lower case. */
  readonly fields = new Map<string, Field>();

  constructor(private readonly file: string) {}

  validate<T>(schema: z.ZodMiniType<T>, value: unknown, path: string[]): T | undefined {
    const { data, error } = schema.safeParse(value);
    for (const issue of error?.issues ?? []) this.fault([...path, ...issue.path], issue.message);
    return data;
  }

  addFields(tree: unknown, path: string[], rootIndex?: number): void {
    const depth = path.length;
    const children = Object.entries(this.validate(fieldTree, tree, path) ?? {}).filter(
      ([name]) => name !== '_properties_',
    );
    if (children.length > 0 && depth > MAX_FIELD_DEPTH) {
      this.fault(path, `fields nest deeper than ${MAX_FIELD_DEPTH} levels`);
      return;
    }
    for (const [index, [name, subtree]] of children.entries()) {
      const fieldPath = [...path, name];
      const declared = (subtree as { _properties_?: unknown } | null)?._properties_ ?? {};
      const field: Field = {
        ...this.validate(properties, declared, [...fieldPath, '_properties_']),
        name,
        key: fieldPath.join('.'),
        rootIndex: rootIndex ?? index,
        depth,
        isHeading: false,
      };
      const earlier = this.fields.get(name.toLowerCase());
      if (name.trim() === '') this.fault(fieldPath, 'a field needs a name');
      if (earlier && earlier.depth !== depth)
        this.fault(fieldPath, `it is defined at another depth too, as ${earlier.key}`);
      this.fields.set(name.toLowerCase(), { ...earlier, ...field });
      this.addFields(subtree, fieldPath, field.rootIndex);
    }
  }

  private fault(path: PropertyKey[], message: string): void {
    this.faults.push(`${this.file}: ${path.join('.') || 'the top level'}: ${message}`);
  }
}

function parseJson(file: string): unknown {
  const content = readText(file);
  try {
    return JSON.parse(content);
  } catch (error) {
    const { message } = error as Error;
    const position = /position (\d+)/.exec(message)?.[1];
    const line = position === undefined ? '' : `:${content.slice(0, Number(position)).split('\n').length}`;
    throw new TestPlanError([
      `${file}${line}: not valid JSON: ${message.replace(/ in JSON at position.*| is not valid JSON$/, '')}`,
    ]);
  }
}

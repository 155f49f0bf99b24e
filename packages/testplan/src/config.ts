import { realpathSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { readText } from '@kernel-cov/core';
import * as z from 'zod/mini';
import { TestPlanError } from './faults.js';
import { MATCH_TYPES } from './name-list.js';

const MOST_DEPTH = 12;

const text = z.string('expected a string');
const texts = z.array(text, 'expected a list of strings');
const matchType = z.enum(MATCH_TYPES, 'expected subtest-match, regex or regex-ignorecase');
const listFiles = z.array(
  z.record(z.string(), text, 'expected {"values": "file"}'),
  'expected a list of {"values": "file"}',
);

const update = z.strictObject(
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
    'update-from-file': z.optional(update),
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
  /** The index of its top-level field, and how far below that it is. */
  chain: number;
  depth: number;
  /** Fields that are nested become headings. */
  isHeading: boolean;
}

export interface Config extends Omit<z.infer<typeof topLevel>, 'fields' | 'name' | 'drivers'> {
  file: string;
  /** What its globs and lists are relative to. */
  directory: string;
  name: string;
  drivers: string[];
  fields: Field[];
}

export function readConfig(file: string): Config {
  const faults: string[] = [];
  const check = <T>(schema: z.ZodMiniType<T>, value: unknown, key: string[]): T | undefined => {
    const { data, error } = schema.safeParse(value);
    for (const { path, message } of error?.issues ?? [])
      faults.push(`${file}: ${[...key, ...path].join('.') || 'the top level'}: ${message}`);
    return data;
  };

  const fields = new Map<string, Field>();
  const addFields = (tree: unknown, path: string[], chain: number | undefined): void => {
    const entries = Object.entries(check(fieldTree, tree, path) ?? {}).filter(([name]) => name !== '_properties_');
    if (entries.length > 0 && path.length > MOST_DEPTH)
      return void faults.push(`${file}: ${path.join('.')}: fields nest deeper than ${MOST_DEPTH} levels`);
    for (const [index, [name, subtree]] of entries.entries()) {
      const key = [...path, name];
      const own = check(properties, (subtree as { _properties_?: unknown } | null)?._properties_ ?? {}, [
        ...key,
        '_properties_',
      ]);
      const field = { ...own, name, key: key.join('.'), chain: chain ?? index, depth: path.length, isHeading: false };
      const earlier = fields.get(name.toLowerCase());
      if (name.trim() === '') faults.push(`${file}: ${field.key}: a field needs a name`);
      if (earlier && earlier.depth !== field.depth)
        faults.push(`${file}: ${field.key}: it is defined at another depth too, as ${earlier.key}`);
      fields.set(name.toLowerCase(), { ...earlier, ...field });
      addFields(subtree, key, field.chain);
    }
  };

  const json = parseJson(file);
  const config = check(topLevel, json, []);
  const tree = (json as { fields?: unknown } | null)?.fields;
  if (fieldTree.safeParse(tree).success) addFields(tree, ['fields'], undefined);
  if (!config || faults.length > 0) throw new TestPlanError(faults);

  const all = [...fields.values()];
  for (const field of all) field.isHeading = all.some(({ chain, depth }) => chain === field.chain && depth > 1);
  const driver = basename(dirname(resolve(file)))
    .toLowerCase()
    .replace(/^./, (letter) => letter.toUpperCase());
  return {
    ...config,
    file,
    directory: realpathSync(dirname(file)),
    name: config.name ?? `tests for ${driver} driver`,
    drivers: config.drivers ?? [driver],
    fields: all,
  };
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

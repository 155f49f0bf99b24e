import { dirname, join } from 'node:path';
import { asWriteError, compareText, escapeRegex, makeDirectories, safeName, writeOutput } from '@kernel-cov/core';
import { FieldNames, findField, splitValues } from '../field-names.js';
import type { DocumentedSubtest, TestPlan } from '../plan.js';

/** Test names, by the path of their list. */
export type TestLists = Map<string, Set<string>>;

/** A field's value can be a paragraph, which no file system takes as a name. */
const fitName = (name: string): string => (Buffer.byteLength(name) > 200 ? safeName(name) : name);
const listFile = (name: string): string => `${fitName(name)}.testlist`;

function add(lists: TestLists, key: string, name: string): void {
  lists.set(key, (lists.get(key) ?? new Set<string>()).add(name));
}

/** `--gen-testlist`: a list for each value of a field, in the field's `order`. */
export function listsByField(plans: readonly TestPlan[], sortField: string): TestLists {
  const lists: TestLists = new Map();
  for (const { subtests, fields } of plans) {
    const { name: field, order = [] } = findField(fields, sortField);
    const middle = order.includes('__all__') ? order.indexOf('__all__') : order.length;
    const rankOf = (subtest: DocumentedSubtest): number => {
      const index = order.findIndex((value) => splitValues(subtest.fields.get(field)).includes(value));
      return index < 0 ? middle : index;
    };
    for (const subtest of subtests.toSorted((a, b) => rankOf(a) - rankOf(b))) {
      const values = splitValues(subtest.fields.get(field)).map((value) => value.toLowerCase());
      for (const value of values.length > 0 ? values : ['other']) {
        add(lists, listFile(value === 'bat' ? 'fast-feedback' : value.replace(/[^\p{L}\p{N}_]+/gu, '-')), subtest.name);
      }
    }
  }
  return lists;
}

/** Intel's CI defines its lists by these three fields. */
const CI_FIELDS = { runType: 'Run type', only: 'GPU', not: 'GPU excluded platform' };
const slug = (text: string): string => text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, '-');

/** Each subtest's values of those fields, in whatever case the config spells them. */
function ciEntries({ subtests, fields }: TestPlan) {
  const names = new FieldNames(fields.map(({ name }) => name));
  const [runType, only, not] = [CI_FIELDS.runType, CI_FIELDS.only, CI_FIELDS.not].map(
    (name) => names.find(name) ?? name,
  );
  return subtests.map(({ name, fields: values }) => ({
    name: name.toLowerCase(),
    runTypes: splitValues(values.get(runType)),
    only: splitValues(values.get(only)).map(slug),
    not: splitValues(values.get(not)).map(slug),
  }));
}

/** `--intelci-testlist`: a list for each driver, GPU and run type. */
export function intelCiLists(plans: readonly TestPlan[]): TestLists {
  const entries = plans.map(ciEntries);
  const named = entries.flat().flatMap(({ only, not }) => [...only, ...not]);
  const gpus = [...new Set(['default', ...named])].filter((gpu) => gpu !== 'all');
  const lists: TestLists = new Map();
  for (const [index, { drivers }] of plans.entries()) {
    const prefixes = drivers.map((driver) => new RegExp(`^${escapeRegex(driver)}[\\W_]*`, 'i'));
    for (const { name, runTypes, only, not } of entries[index]) {
      if (only.includes('all') || not.includes('all')) continue;
      for (const runType of runTypes.length > 0 ? runTypes : ['other']) {
        const owner = prefixes.findIndex((prefix) => prefix.test(runType));
        const list = slug(owner < 0 ? runType : runType.replace(prefixes[owner], '')) || 'other';
        for (const driver of owner < 0 ? drivers : [drivers[owner]]) {
          for (const gpu of (only.length > 0 ? only : gpus).filter((each) => !not.includes(each)))
            add(lists, `${safeName(driver)}/${fitName(gpu)}/${listFile(list)}`, name);
        }
      }
    }
  }
  return new Map([...lists].map(([path, names]) => [path, new Set([...names].sort())]));
}

/** Returns the files that it wrote. */
export async function writeTestLists(directory: string, lists: TestLists): Promise<string[]> {
  const files: string[] = [];
  for (const [path, names] of [...lists].sort(([a], [b]) => compareText(a, b))) {
    const file = join(directory, path);
    try {
      makeDirectories(dirname(file));
    } catch (error) {
      throw asWriteError(file, error);
    }
    await writeOutput(file, [`${[...names].join('\n')}\n`]);
    files.push(file);
  }
  return files;
}

import { dirname, join } from 'node:path';
import { asWriteError, compareText, escapeRegex, makeDirectories, safeName, writeOutput } from '@kernel-cov/core';
import { FieldNames, findField, splitValues } from '../field-names.js';
import type { DocumentedSubtest, TestPlan } from '../plan.js';

/** Test names, by the path of their list. */
export type TestLists = Map<string, Set<string>>;

const MAX_NAME_BYTES = 200;

/** A field's value can be a whole paragraph, which is too long for a file's name. */
const fitName = (name: string): string => (Buffer.byteLength(name) > MAX_NAME_BYTES ? safeName(name) : name);
const listFile = (name: string): string => `${fitName(name)}.testlist`;

function addToList(lists: TestLists, path: string, name: string): void {
  const names = lists.get(path) ?? new Set<string>();
  names.add(name);
  lists.set(path, names);
}

/** IGT calls the list of its basic acceptance tests (BAT) fast-feedback. */
const listNameOf = (value: string): string =>
  value === 'bat' ? 'fast-feedback' : value.replace(/[^\p{L}\p{N}_]+/gu, '-');

/** `--gen-testlist`: a list for each value of a field, in the field's `order`. */
export function listsByField(plans: readonly TestPlan[], sortField: string): TestLists {
  const lists: TestLists = new Map();
  for (const { subtests, fields } of plans) {
    const { name: field, order = [] } = findField(fields, sortField);
    // `__all__` marks the place of the values that `order` does not name.
    const defaultRank = order.includes('__all__') ? order.indexOf('__all__') : order.length;
    const rankOf = (subtest: DocumentedSubtest): number => {
      const index = order.findIndex((value) => splitValues(subtest.fields.get(field)).includes(value));
      return index < 0 ? defaultRank : index;
    };
    for (const subtest of subtests.toSorted((a, b) => rankOf(a) - rankOf(b))) {
      const values = splitValues(subtest.fields.get(field)).map((value) => value.toLowerCase());
      for (const value of values.length > 0 ? values : ['other']) {
        addToList(lists, listFile(listNameOf(value)), subtest.name);
      }
    }
  }
  return lists;
}

const slug = (text: string): string => text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, '-');

/** A subtest with the three fields that Intel's CI defines its lists by. */
interface CiSubtest {
  name: string;
  runTypes: string[];
  /** Empty if it runs on every GPU. */
  onlyGpus: string[];
  excludedGpus: string[];
}

function ciSubtestsOf({ subtests, fields }: TestPlan): CiSubtest[] {
  const names = new FieldNames(fields.map(({ name }) => name));
  const asInConfig = (name: string): string => names.find(name) ?? name;
  const runTypeField = asInConfig('Run type');
  const gpuField = asInConfig('GPU');
  const excludedField = asInConfig('GPU excluded platform');
  return subtests.map((subtest) => ({
    name: subtest.name.toLowerCase(),
    runTypes: splitValues(subtest.fields.get(runTypeField)),
    onlyGpus: splitValues(subtest.fields.get(gpuField)).map(slug),
    excludedGpus: splitValues(subtest.fields.get(excludedField)).map(slug),
  }));
}

/** A run type that starts with a driver's name, such as `Xe BAT`, is for that driver alone. Any other is for all. */
function runTypeParser(drivers: readonly string[]): (runType: string) => { drivers: readonly string[]; list: string } {
  const prefixes = drivers.map((driver) => new RegExp(`^${escapeRegex(driver)}[\\W_]*`, 'i'));
  const listOf = (runType: string): string => slug(runType) || 'other';
  return (runType) => {
    const index = prefixes.findIndex((prefix) => prefix.test(runType));
    if (index < 0) return { drivers, list: listOf(runType) };
    return { drivers: [drivers[index]], list: listOf(runType.replace(prefixes[index], '')) };
  };
}

/** `--intelci-testlist`: a list for each driver, GPU and run type. */
export function intelCiLists(plans: readonly TestPlan[]): TestLists {
  const subtestsByPlan = plans.map(ciSubtestsOf);
  const namedGpus = subtestsByPlan.flat().flatMap(({ onlyGpus, excludedGpus }) => [...onlyGpus, ...excludedGpus]);
  const allGpus = [...new Set(['default', ...namedGpus])].filter((gpu) => gpu !== 'all');
  const lists: TestLists = new Map();
  for (const [index, plan] of plans.entries()) {
    const parseRunType = runTypeParser(plan.drivers);
    for (const { name, runTypes, onlyGpus, excludedGpus } of subtestsByPlan[index]) {
      if (onlyGpus.includes('all') || excludedGpus.includes('all')) continue;
      const gpus = (onlyGpus.length > 0 ? onlyGpus : allGpus).filter((gpu) => !excludedGpus.includes(gpu));
      for (const runType of runTypes.length > 0 ? runTypes : ['other']) {
        const { drivers, list } = parseRunType(runType);
        for (const driver of drivers) {
          for (const gpu of gpus) addToList(lists, `${safeName(driver)}/${fitName(gpu)}/${listFile(list)}`, name);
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

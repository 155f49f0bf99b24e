import { LIMITS } from '@kernel-cov/core';
import type { Diagnostics, Fields, SubtestComment } from './comments.js';

const WILDCARD = /%(?:s|d|i|u|ld|lu|lld|llu)/g;
const ARGUMENT = /%?\barg\[(\d+)\]/g;

export interface ExpandedSubtest {
  name: string;
  fields: Fields;
}

const argumentsUsedIn = (fields: Fields): number[] =>
  [...fields.values()].flatMap((value) => [...value.matchAll(ARGUMENT)].map((match) => Number(match[1])));

/** How many subtests a comment stands for. If it cannot be expanded, this reports a fault and returns 0. */
export function countCombinations(
  { name, line, fields, arguments: args }: SubtestComment,
  diagnostics: Diagnostics,
): number {
  const refuse = (message: string): number => {
    diagnostics.fault(line, `subtest ${name} ${message}`);
    return 0;
  };
  const unsupported = /%\w?/.exec(name.replace(WILDCARD, ''))?.[0];
  if (unsupported) return refuse(`has the wildcard ${unsupported}: expected %s, %d, %i, %u, %ld, %lu, %lld or %llu`);
  const valueCounts = (name.match(WILDCARD) ?? []).map((_, index) => args.get(index + 1)?.size ?? 0);
  if (valueCounts.includes(0)) {
    return refuse(
      `needs ${valueCounts.length} arguments but only ${valueCounts.filter(Boolean).length} are defined: expected values for arg[${valueCounts.indexOf(0) + 1}]`,
    );
  }
  // Without wildcards nothing is substituted, so `arg[1]` in a field is ordinary text.
  const used = valueCounts.length === 0 ? [] : argumentsUsedIn(fields);
  const unknown = used.find((number) => number < 1 || number > valueCounts.length);
  if (unknown !== undefined)
    return refuse(`has a field with arg[${unknown}]: expected one of its ${valueCounts.length} wildcards`);
  const count = valueCounts.reduce((product, size) => product * size, 1);
  if (count > LIMITS.wildcardCombinations)
    return refuse(`stands for ${count} subtests: expected at most the limit of ${LIMITS.wildcardCombinations}`);
  return count;
}

type ArgumentValue = [key: string, text: string];

export function* expandWildcards({ name, fields, arguments: args }: SubtestComment): Iterable<ExpandedSubtest> {
  const valueLists = (name.match(WILDCARD) ?? []).map((_, index) =>
    [...args.get(index + 1)!].sort(([a], [b]) => (a < b ? -1 : 1)),
  );
  if (valueLists.length === 0) {
    yield { name, fields };
    return;
  }
  for (const chosen of combinationsOf(valueLists))
    yield { name: substituteInName(name, chosen), fields: substituteInFields(fields, chosen) };
}

/** Every way to choose one value from each list, with the first list varying fastest. */
function* combinationsOf(lists: ArgumentValue[][]): Iterable<ArgumentValue[]> {
  const count = lists.reduce((product, list) => product * list.length, 1);
  for (let combination = 0; combination < count; combination++) {
    const chosen: ArgumentValue[] = [];
    let rest = combination;
    for (const list of lists) {
      chosen.push(list[rest % list.length]);
      rest = Math.floor(rest / list.length);
    }
    yield chosen;
  }
}

function substituteInName(name: string, chosen: ArgumentValue[]): string {
  const remaining = [...chosen];
  return name.replace(WILDCARD, () => {
    const [key, text] = remaining.shift()!;
    const isPlaceholder = /^<.*>/.test(text);
    return isPlaceholder ? `<${key}>` : key;
  });
}

function substituteInFields(fields: Fields, chosen: ArgumentValue[]): Fields {
  const textOfArgument = (_: string, number: string): string => {
    const [, text] = chosen[Number(number) - 1];
    return text;
  };
  return new Map([...fields].map(([field, value]) => [field, value.replace(ARGUMENT, textOfArgument)]));
}

import { LIMITS } from '@kernel-cov/core';
import type { Diagnostics, Fields, SubtestComment } from './comments.js';

const WILDCARD = /%(?:s|d|i|u|ld|lu|lld|llu)/g;
const ARGUMENT = /%?\barg\[(\d+)\]/g;

/** How many subtests a comment stands for. 0, with a fault, if it cannot be expanded. */
export function countCombinations(
  { name, line, fields, arguments: given }: SubtestComment,
  diagnostics: Diagnostics,
): number {
  const refuse = (message: string): number => {
    diagnostics.fault(line, `subtest ${name} ${message}`);
    return 0;
  };
  const stray = /%\w?/.exec(name.replace(WILDCARD, ''))?.[0];
  if (stray) return refuse(`has the wildcard ${stray}: expected %s, %d, %i, %u, %ld, %lu, %lld or %llu`);
  const sizes = (name.match(WILDCARD) ?? []).map((_, index) => given.get(index + 1)?.size ?? 0);
  if (sizes.includes(0)) {
    return refuse(
      `needs ${sizes.length} arguments but only ${sizes.filter(Boolean).length} are defined: expected values for arg[${sizes.indexOf(0) + 1}]`,
    );
  }
  const used =
    sizes.length === 0
      ? []
      : [...fields.values()].flatMap((value) => [...value.matchAll(ARGUMENT)].map((match) => Number(match[1])));
  const unknown = used.find((number) => number < 1 || number > sizes.length);
  if (unknown !== undefined)
    return refuse(`has a field with arg[${unknown}]: expected one of its ${sizes.length} wildcards`);
  const count = sizes.reduce((product, size) => product * size, 1);
  return count <= LIMITS.wildcardCombinations
    ? count
    : refuse(`stands for ${count} subtests: expected at most the limit of ${LIMITS.wildcardCombinations}`);
}

/** Every combination of the arguments, with the first varying fastest. */
export function* expandWildcards({
  name,
  fields,
  arguments: given,
}: SubtestComment): Iterable<{ name: string; fields: Fields }> {
  const lists = (name.match(WILDCARD) ?? []).map((_, index) =>
    [...given.get(index + 1)!].sort(([a], [b]) => (a < b ? -1 : 1)),
  );
  if (lists.length === 0) return yield { name, fields };
  const count = lists.reduce((product, list) => product * list.length, 1);
  for (let combination = 0; combination < count; combination++) {
    let rest = combination;
    const chosen = lists.map((list) => {
      const choice = list[rest % list.length];
      rest = Math.floor(rest / list.length);
      return choice;
    });
    let next = 0;
    yield {
      name: name.replace(WILDCARD, () => {
        const [key, text] = chosen[next++];
        return /^<.*>/.test(text) ? `<${key}>` : key;
      }),
      fields: new Map(
        [...fields].map(([field, value]) => [field, value.replace(ARGUMENT, (_, number) => chosen[number - 1][1])]),
      ),
    };
  }
}

import { CovError, listSome } from '@kernel-cov/core';
import type { Job } from '../../results/jobs.js';
import type { Choice } from '../choice.js';
import { readNameList } from '../named-tests.js';
import type { Inventory } from './inventory.js';
import { BOOT, sharedJob, splitCaseName, testNamesOf, withCases } from './jobs.js';
import type { TestModule } from './modules.js';

/** A suite, or one case of it, that the user asked for. */
interface Wish {
  suite: string;
  testCase?: string;
  module?: TestModule;
}

const spellingsOf = ({ name, file }: TestModule): string[] => [name, file.replace(/^.*\/|\.ko(\.\w+)?$/g, '')];
const fullNameOf = ({ suite, testCase }: Wish): string => (testCase ? `${suite}.${testCase}` : suite);

function allSuites({ builtIn, modules }: Inventory): Wish[] {
  return [
    ...[...builtIn.keys()].map((suite) => ({ suite })),
    ...modules.flatMap((module) => module.suites.map((suite) => ({ suite, module }))),
  ];
}

/** A name is a suite's before it is a module's, and a module's before it is a case's. */
function wishesNamed(name: string, all: Wish[]): Wish[] {
  const suites = all.filter(({ suite }) => suite === name);
  if (suites.length > 0) return suites;
  const ofModule = all.filter(({ module }) => module?.name === name.replaceAll('-', '_'));
  if (ofModule.length > 0) return ofModule;
  const parts = splitCaseName(name);
  return all.filter(({ suite }) => suite === parts?.suite).map((wish) => ({ ...wish, ...parts }));
}

function listedWishes(file: string, all: Wish[]): Wish[] {
  const names = readNameList(file);
  const unknown = names.filter((name) => wishesNamed(name, all).length === 0);
  if (unknown.length > 0)
    throw new CovError(
      `${file} names what is no KUnit suite, module or SUITE.CASE here: ${listSome(unknown)}`,
      'See the suites with --list-all.',
    );
  return names.flatMap((name) => wishesNamed(name, all));
}

/** The boot's job comes first, since the first reset of the counters loses its coverage. */
export function chooseJobs(inventory: Inventory, choice: Choice, onWarning?: (message: string) => void): Job[] {
  const all = allSuites(inventory);
  // A suite's name finds only the first module that has it, so a later one goes by its own name.
  const hasOwnNames = (module: TestModule): boolean =>
    module.suites.every((name) => all.find(({ suite }) => suite === name)!.module === module);
  const runsApart = (module: TestModule): boolean => inventory.canFilter && module.canUnload && hasOwnNames(module);
  const isKept = (wish: Wish): boolean => {
    const { suite, module } = wish;
    const together = module && !runsApart(module) ? module.suites : [suite];
    return choice.keeps(fullNameOf(wish), ...together, ...(module ? spellingsOf(module) : []));
  };

  const jobs = new Map<string, Job>();
  const fromBoot = new Set<string>();
  const widened = new Set<string>();
  const add = (job: Job): unknown => jobs.set(JSON.stringify(job), job);
  for (const wish of (choice.testList === undefined ? all : listedWishes(choice.testList, all)).filter(isKept)) {
    const { suite, testCase, module } = wish;
    if (module && runsApart(module)) {
      add({ binary: fullNameOf(wish), subtests: [] });
      continue;
    }
    if (testCase) widened.add(fullNameOf(wish));
    if (module && (module.suites.length > 1 || !hasOwnNames(module))) add(sharedJob(module.name, module.suites));
    else if (module || inventory.builtIn.get(suite)!.canRerun) add({ binary: suite, subtests: [] });
    else fromBoot.add(suite);
  }
  if (widened.size > 0)
    onWarning?.(`the kernel cannot run these cases alone, so their whole suites run: ${listSome([...widened])}`);
  const widenedIn = (job: Job): string[] =>
    [...widened].filter((name) => testNamesOf(job).includes(splitCaseName(name)!.suite));
  const bootJobs = fromBoot.size > 0 ? [sharedJob(BOOT, [...fromBoot])] : [];
  return [...bootJobs, ...jobs.values()].map((job) => withCases(job, widenedIn(job)));
}

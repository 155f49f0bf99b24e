import { createHash } from 'node:crypto';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CovError, isFile, listSome, readOrEmpty, VERSION } from '@kernel-cov/core';
import { VM_OPTIONS } from '@kernel-cov/runner';
import { Make } from './kbuild/make.js';
import { GCOV_OPTIONS, KUNIT_OPTIONS, KUNIT_WISHES, smallConfig } from './kconfig/base.js';
import { Definitions } from './kconfig/definitions.js';
import { findKunitConfigs, hasKunitTests, kunitTestsOf, optionsOfHeaderTests } from './kconfig/kunit.js';
import { Solver } from './kconfig/solver.js';
import { allOn, isOn, readValues, type Values, valuesText } from './kconfig/values.js';
import type { CheckOptions } from './options.js';
import type { Plan } from './plan.js';
import { collectionConfigs } from './selftests.js';
import { shown } from './workspace.js';

/** Each round can only see the dependencies that the one before left unmet. */
const MOST_ROUNDS = 4;

/** What the configuration is made of. Where two give an option, the later one wins. */
interface Wishes {
  base: Values;
  /** Of the suite: .kunitconfig files, or the collections' config. */
  suite: Values;
  /** Of the KUnit tests of changed headers. */
  headerTests: string[];
  /** Without these nothing can be measured. */
  required: string[];
  user: Values;
}

async function wishesOf(plan: Plan, options: CheckOptions): Promise<Wishes> {
  const { workspace, directories, architecture } = plan;
  const { suite, buildOnly, baseConfig } = options;
  const merged = (files: readonly string[]): Values => new Map(files.flatMap((file) => [...readValues(file)]));
  const isSmall = baseConfig === undefined && architecture === 'x86';
  const required = [
    ...GCOV_OPTIONS,
    ...(suite === 'kunit' ? KUNIT_OPTIONS : []),
    ...(!buildOnly || isSmall ? VM_OPTIONS.map((option) => option.replace('CONFIG_', '')) : []),
  ];
  const suiteFiles =
    suite === 'kunit'
      ? findKunitConfigs(workspace.source, directories)
      : collectionConfigs(workspace.source, options.collection ?? []);
  return {
    base: isSmall ? smallConfig(suite) : merged(baseConfig === undefined ? [] : [baseConfig]),
    suite: merged(suiteFiles),
    headerTests: suite === 'kunit' ? await optionsOfHeaderTests(plan) : [],
    required,
    user: merged(options.config ?? []),
  };
}

/** Changes whenever the configuration could come out otherwise, short of a Kconfig file that is not the change's. */
function keyOf(plan: Plan, wishes: Wishes, options: CheckOptions): string {
  const { workspace, change, directories, sources, makefiles } = plan;
  const kconfigFiles = ['Makefile', ...change.files.map(({ name }) => name).filter((name) => name.includes('Kconfig'))];
  const facts = [
    VERSION,
    [wishes.base, wishes.suite, wishes.user].map(valuesText),
    [
      wishes.required,
      wishes.headerTests,
      options.makeArgs,
      options.buildOnly,
      plan.architecture,
      plan.ownOptions,
      sources,
    ],
    directories.map((directory) => [
      directory,
      makefiles.listsIn(directory),
      makefiles.listsIn(join(directory, 'tests')),
    ]),
    kconfigFiles.map((name) => readOrEmpty(join(workspace.source, name))),
    // Someone may have run menuconfig here, or make may have met new options.
    readOrEmpty(workspace.path('.config')),
  ];
  return createHash('sha256').update(JSON.stringify(facts)).digest('hex');
}

/** Writes .config, unless the one that is there was made from the same wishes. Returns its values. */
export async function configure(plan: Plan, options: CheckOptions): Promise<Values> {
  const { workspace } = plan;
  const file = workspace.path('.config');
  const wishes = await wishesOf(plan, options);
  if (!isFile(file) || workspace.memory.configKey !== keyOf(plan, wishes, options)) {
    options.onStage(`configuring (${shown(workspace.path('logs/configure.log'))})`);
    await makeConfig(plan, wishes, options);
    await workspace.remember({ configKey: keyOf(plan, wishes, options) });
  }
  const values = readValues(file);
  const missing = wishes.required.filter((option) => values.get(option) !== 'y').map((option) => `CONFIG_${option}`);
  if (missing.length > 0)
    throw new CovError(
      `the configuration cannot have ${missing.join(', ')}, which this needs built in`,
      'Check --config and --base-config, and that the compiler and the architecture support gcov.',
    );
  const refused = [...wishes.user, ...wishes.suite]
    .filter(([option, value]) => ['y', 'm'].includes(value) && !isOn(values, option) && wishes.user.get(option) !== 'n')
    .map(([option]) => `CONFIG_${option}`);
  if (refused.length > 0)
    options.onWarning(`kconfig left off ${listSome(refused, 10)}. Add what they depend on with --config.`);
  return values;
}

async function makeConfig(plan: Plan, wishes: Wishes, options: CheckOptions): Promise<void> {
  const { workspace, architecture } = plan;
  const make = new Make(workspace, options, 'configure', 'configure the kernel');
  const [file, seedFile] = [workspace.path('.config'), workspace.path('wanted.config')];
  const definitions = new Definitions(workspace.source, architecture);
  const forbidden = new Set([...wishes.user].filter(([, value]) => value === 'n').map(([option]) => option));
  const isSmall = options.baseConfig === undefined && architecture === 'x86';
  let { base } = wishes;
  if (!isSmall && options.baseConfig === undefined) {
    await make.run('defconfig');
    base = readValues(file);
  }
  const tests: Values = options.suite === 'kunit' ? kunitTestsOf(plan, wishes.headerTests, definitions) : new Map();
  const canHaveModules = isOn(base, 'MODULES') && isOn(base, 'MODULE_UNLOAD');
  if (!canHaveModules) for (const option of tests.keys()) tests.set(option, 'y');

  const needed = new Set(wishes.required);
  const configured = async (): Promise<Values> => {
    // A module that no test loads would leave the changed code out of the kernel, so here it is built in.
    const builtIn = [...needed]
      .filter((option) => !options.buildOnly || wishes.required.includes(option) || !isOn(base, option))
      // The runner does load a changed KUnit test. Built in, it could be measured together with the whole boot.
      .filter((option) => tests.get(option) !== 'm');
    const seed = new Map([
      ...base,
      ...allOn(options.suite === 'kunit' ? KUNIT_WISHES : []),
      ...tests,
      ...wishes.suite,
      ...allOn(builtIn),
      ['GCOV_PROFILE_ALL', 'n'],
      ...wishes.user,
    ]);
    writeFileSync(isSmall ? seedFile : file, valuesText(seed));
    if (isSmall) rmSync(file, { force: true });
    await (isSmall ? make.run(`KCONFIG_ALLCONFIG=${seedFile}`, 'allnoconfig') : make.run('olddefconfig'));
    return readValues(file);
  };

  const asked = [...wishes.suite, ...wishes.user].filter(([, value]) => ['y', 'm'].includes(value));
  const goals = [...wishes.required, ...asked.map(([option]) => option)].map((option) => [[option]]);
  // Where a file has several ways to be built, the first round shows whether one is open already.
  for (const ways of plan.ownOptions) if (ways.length === 1) for (const option of ways[0]) needed.add(option);
  for (let round = 1; ; round++) {
    const values = await configured();
    const solver = new Solver(definitions, values, forbidden);
    const before = needed.size;
    for (const ways of [...goals, ...plan.ownOptions]) {
      const proposals = ways.map((way) => way.map((option) => solver.optionsFor(option)));
      const possible = proposals.filter((each) => !each.includes(undefined)).map((each) => each.flat() as string[]);
      const cheapest = possible.sort((a, b) => a.length - b.length)[0] ?? [];
      for (const option of cheapest) if (!asked.some(([name]) => name === option)) needed.add(option);
    }
    if (needed.size === before || round === MOST_ROUNDS) break;
  }
  if (options.suite === 'kunit') describeTests(plan, tests, definitions, options);
}

/** The build takes minutes, so the user hears now of the tests that it will lack. */
function describeTests(plan: Plan, wanted: Values, definitions: Definitions, options: CheckOptions): void {
  const values = readValues(plan.workspace.path('.config'));
  const off = [...wanted.keys()].filter((option) => !isOn(values, option)).map((option) => `CONFIG_${option}`);
  if (off.length > 0)
    options.onStage(`KUnit tests that stay off until --config gives what they need: ${listSome(off, 5)}`);
  if (!hasKunitTests(values, definitions))
    options.onWarning(
      `no KUnit test is on for ${listSome(plan.directories)}. Turn some on with --config or --profile DIR, or choose another --suite.`,
    );
}

import { existsSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { CovError, plural } from '@kernel-cov/core';
import { checkConditionsBuilt } from './kbuild/conditions.js';
import { flagArguments } from './kbuild/flags.js';
import { findIncluders, type Includers } from './kbuild/includers.js';
import { Make } from './kbuild/make.js';
import { removeOutdated } from './kbuild/outdated.js';
import { filesOfBuild, Profile } from './kbuild/profile.js';
import { isOn, type Values } from './kconfig/values.js';
import type { CheckOptions } from './options.js';
import { objectOf, type Plan } from './plan.js';
import { shown } from './workspace.js';

/** The options that are off, in the way that lacks the fewest. Empty if the object is built. */
function lackingOptions(ways: string[][], values: Values): string[] {
  return ways.map((way) => way.filter((option) => !isOn(values, option))).sort((a, b) => a.length - b.length)[0] ?? [];
}

/** Why each changed source that will not be measured is not. */
function obstaclesOf({ sources, makefiles, architecture }: Plan, values: Values): Map<string, string> {
  const obstacles = new Map<string, string>();
  for (const { name, ways } of sources) {
    const lacking = lackingOptions(ways, values).map((option) => `CONFIG_${option}`);
    if (name.startsWith('arch/') && !name.startsWith(`arch/${architecture}/`))
      obstacles.set(name, `${name} is not built: it is not for ${architecture}`);
    else if (lacking.length > 0)
      obstacles.set(name, `${name} is not built: it needs ${lacking.join(' and ')}, which could not be turned on`);
    else if (makefiles.forbidsProfiling(dirname(name)))
      obstacles.set(name, `${name} is not measured: its Makefile says that it cannot be profiled`);
  }
  return obstacles;
}

function nothingToMeasure(details: string[]): CovError {
  const hint = 'Turn on what it needs with --config or --base-config, or add --profile DIR.';
  return new CovError('none of the code to check can be measured in this kernel', hint, { details });
}

/** Builds the kernel with only the planned objects profiled, and installs its modules in the object directory. */
export async function buildKernel(plan: Plan, values: Values, options: CheckOptions): Promise<void> {
  const { workspace, makefiles, sources, included, profiled } = plan;
  const obstacles = obstaclesOf(plan, values);
  if (obstacles.size === sources.length && included.length + profiled.length === 0)
    throw nothingToMeasure([...obstacles.values()]);
  for (const obstacle of obstacles.values()) options.onWarning(obstacle);

  const make = new Make(workspace, options, 'build', 'build the kernel');
  const build = async (includers: Map<string, Includers>): Promise<Profile> => {
    const profile = new Profile(workspace, makefiles, profiled);
    // A .c file may have an object by a rule that we cannot read.
    const own = [...sources, ...included].map(({ name }) => name).filter((name) => name.endsWith('.c'));
    for (const name of own) if (!obstacles.has(name)) profile.objects.add(objectOf(name));
    for (const name of own) removeOutdated(workspace, name, [objectOf(name)]);
    for (const [name, { all }] of includers) removeOutdated(workspace, name, all);
    for (const { chosen } of includers.values()) for (const object of chosen) profile.objects.add(object);
    profile.removeOtherNotes((object) => lackingOptions(makefiles.optionsOf(object) ?? [], values).length === 0);
    await make.run(profile.makeArgument(), ...flagArguments(options));
    return profile;
  };
  options.onStage(`building (${shown(workspace.path('logs/build.log'))})`);
  const profile = await build(findIncluders(workspace, included));
  // Only a build shows what includes a header, so a first build may have to be followed by a short second one.
  const includers = findIncluders(workspace, included);
  if ([...includers.values()].some(({ chosen }) => chosen.some((object) => !profile.has(object))))
    await build(includers);
  for (const [name, { chosen, all }] of includers) {
    if (all.length === 0 && !existsSync(workspace.path(objectOf(name))))
      options.onWarning(`${name} is not built: no Makefile names it, and no object of this kernel includes it`);
    else if (chosen.length < all.length)
      options.onStage(
        `${name} is measured in ${chosen.length} of the ${plural(all.length, 'object')} that include it; --profile DIR adds more`,
      );
  }
  const notes = filesOfBuild(workspace).filter((name) => name.endsWith('.gcno'));
  if (notes.length === 0) throw nothingToMeasure([]);
  if (options.conditions) checkConditionsBuilt(workspace, notes, options);

  if (options.buildOnly) return;
  rmSync(workspace.path('modules'), { recursive: true, force: true });
  if (isOn(values, 'MODULES')) await make.run(`INSTALL_MOD_PATH=${workspace.path('modules')}`, 'modules_install');
}

import { rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { CovError, isDirectory, listSome, withLock, writeOutput } from '@kernel-cov/core';
import { buildReport, type Report } from '@kernel-cov/report';
import { type Outcomes, readRecordedRun } from '@kernel-cov/runner';
import { buildKernel } from './build.js';
import { findChange } from './change.js';
import { configure } from './configure.js';
import { checkCompiler } from './kbuild/compiler.js';
import { checkMakeArgs } from './kbuild/make.js';
import { architectureOf, checkTools } from './kbuild/tools.js';
import { type CheckOptions, hasThreshold, withSuite } from './options.js';
import { directoryInTree, type Plan, planBuild } from './plan.js';
import { runSuite, testsReaching } from './run.js';
import { buildSelftests } from './selftests.js';
import { findKernelTree, shown, Workspace } from './workspace.js';

export type CheckResult =
  | { kind: 'no code' }
  | { kind: 'built'; plan: Plan; diffFile: string | undefined }
  | { kind: 'measured'; plan: Plan; report: Report; results: string; outcomes: Outcomes };

/** Takes the change of a kernel tree, builds and boots that kernel, runs a suite, and judges the change. */
export async function checkChange(given: CheckOptions): Promise<CheckResult> {
  const options = withSuite(given);
  checkMakeArgs(options.makeArgs);
  const architecture = architectureOf(options);
  const workspace = new Workspace(findKernelTree(options.kernelSource), options.kernelObject);
  workspace.refuseTreeBuiltInPlace(architecture);
  if (options.tests !== undefined && !isDirectory(options.tests))
    throw new CovError(`--tests ${options.tests} is not a directory`, 'Name the directory of the tests.');
  const profiled = (options.profile ?? []).map((directory) => directoryInTree(workspace.source, directory));
  checkTools(options);
  checkCompiler(workspace.source, options);

  const change = await findChange(workspace.source, { since: options.since, hasProfile: profiled.length > 0 });
  if (change.diff === '' && profiled.length === 0)
    throw new CovError(
      `${workspace.source} has no change to check`,
      'Edit it, name an earlier commit with --since, or report on a subsystem with --profile DIR.',
    );
  if (change.diff === '' && hasThreshold(options))
    throw new CovError(
      `${workspace.source} has no change, so a threshold for the patch would always pass`,
      'Name an earlier commit with --since, or leave out the threshold.',
    );
  const names = change.files.map(({ name }) => name);
  options.onStage(`checking ${names.length > 0 ? `${change.description}: ${listSome(names, 5)}` : change.description}`);
  const plan = planBuild(workspace, architecture, change, profiled);
  if (plan.sources.length + plan.included.length + profiled.length === 0) {
    const otherCode = names.filter((name) => /\.([chS]|rs)$/.test(name));
    if (otherCode.length === 0) return { kind: 'no code' };
    throw new CovError(
      `gcov cannot measure ${listSome(otherCode)}`,
      'To run the tests all the same, add --profile DIR.',
    );
  }

  workspace.create();
  const onWait = (): void => options.onStage(`waiting for another cov-check in ${shown(workspace.objects)}`);
  return withLock(workspace.objects, { onWait, signal: options.signal }, () => carryOut(plan, options));
}

async function carryOut(plan: Plan, options: CheckOptions): Promise<CheckResult> {
  const { workspace, change } = plan;
  workspace.recall();
  const diffFile = change.diff === '' ? undefined : workspace.path('change.diff');
  if (diffFile) await writeOutput(diffFile, [change.diff]);
  else rmSync(workspace.path('change.diff'), { force: true });

  await buildKernel(plan, await configure(plan, options), options);
  const selftests = options.collection && (await buildSelftests(workspace, options));
  if (options.buildOnly) return { kind: 'built', plan, diffFile };

  const kunitRoot = workspace.path(isDirectory(workspace.path('modules')) ? 'modules' : 'tmp');
  const results = await runSuite(plan, selftests ?? resolve(options.tests ?? kunitRoot), options);
  const { outcomes } = readRecordedRun(results);
  if (!isDirectory(workspace.path('results/code_cov')))
    throw new CovError(
      `no test left coverage: the kernel went down in ${listSome([...outcomes.keys()])}`,
      `Their logs, with the kernel's last words, are in ${shown(results)}.`,
    );
  const report = await buildReport({
    inputs: [results],
    kernelSource: workspace.source,
    kernelObject: workspace.objects,
    patch: diffFile,
    outputDir: workspace.path('html'),
    forceOverride: true,
    strict: options.strict,
    onWarning: options.onWarning,
  });
  const { patch } = report.summary;
  if (patch) await workspace.remember({ reachedBy: testsReaching(plan, report.measurement, patch) });
  return { kind: 'measured', plan, report, results, outcomes };
}

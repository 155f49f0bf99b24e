import { join } from 'node:path';
import { run } from './commands.js';
import { readJson, scratch } from './files.js';
import { needTools } from './needs.js';

export const script = (body) => `#!/bin/sh\n${body}\n`;

/** This machine, and its shell taken for a far one. */
export const TARGETS = [
  ['here', []],
  ['on a far target', ['--target', 'env']],
];

/** A directory with a made-up suite in `root/`. The kernel log of a machine that others use too must not decide a result. */
export function suiteBench(context, suite, rootFiles, otherFiles = {}) {
  needTools(context, 'sh', 'sleep', '/proc/self');
  const inRoot = Object.entries(rootFiles).map(([name, content]) => [`root/${name}`, content]);
  const cwd = scratch({ ...Object.fromEntries(inRoot), ...otherFiles });
  const covRun = (args, env) => run('cov-run', args, { cwd, env });
  const listing = (...flags) => covRun(['--suite', suite, '-L', ...flags, 'root']);
  const tests = () => readJson(cwd, 'results/results.json').tests;
  return {
    cwd,
    path: (...parts) => join(cwd, ...parts),
    covRun,
    start: (flags = [], env = {}) =>
      covRun(['--suite', suite, '--allow-non-root', '--dmesg-warn-level', '0', '-o', ...flags, 'root', 'results'], env),
    listing,
    names: async (...flags) => (await listing(...flags)).stdout.split('\n').filter(Boolean),
    tests,
    verdicts: () => Object.fromEntries(Object.entries(tests()).map(([name, { result }]) => [name, result])),
  };
}

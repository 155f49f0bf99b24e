import { UsageError, writeOutput } from '@kernel-cov/core';
import type { CommitCoverage } from '../commits/commit-coverage.js';
import { runGit } from '../commits/git.js';
import { protectMeasuredFiles } from '../inputs/protect.js';
import type { Measurement } from '../measurement.js';
import type { PatchCoverage } from '../patch/patch-coverage.js';
import { githubAnnotations } from './github.js';
import { gitlabReport } from './gitlab.js';
import { patchSummary } from './patch-summary.js';

export const PATCH_FORMATS = ['github', 'gitlab', 'markdown'] as const;
export type PatchFormat = (typeof PATCH_FORMATS)[number];

export const isPatchFormat = (name: string | undefined): name is PatchFormat =>
  PATCH_FORMATS.some((format) => format === name);

export interface PatchExportOptions {
  patch: PatchCoverage;
  /** Listed in Markdown. */
  commits?: readonly CommitCoverage[];
  format: PatchFormat;
  /** `-` is standard output. */
  output: string;
  /** The heading of Markdown. */
  title?: string;
}

/** The services name files from the top of the repository, of which the kernel tree may be a subdirectory. */
async function pathPrefix({ trees }: Measurement): Promise<string> {
  if (trees.source === undefined) return '';
  // A patch can be judged without git, and in a tree that is no repository.
  return (await runGit(trees.source, ['rev-parse', '--show-prefix']).catch(() => '')).replace(/\n$/, '');
}

async function render(measurement: Measurement, options: PatchExportOptions): Promise<string> {
  const { patch, format, title } = options;
  if (format === 'markdown') return patchSummary(measurement, options, title);
  if (format === 'github') return githubAnnotations(patch, await pathPrefix(measurement));
  if (format === 'gitlab') return gitlabReport(patch, await pathPrefix(measurement), measurement.unfiltered);
  throw new UsageError(`unknown format "${String(format)}"`, `Choose from ${PATCH_FORMATS.join(', ')}.`);
}

/** Writes what `patchCoverage` or `rangeCoverage` found, for reviewers. */
export async function exportPatchCoverage(measurement: Measurement, options: PatchExportOptions): Promise<void> {
  protectMeasuredFiles(options.output, measurement);
  await writeOutput(options.output, [await render(measurement, options)]);
}

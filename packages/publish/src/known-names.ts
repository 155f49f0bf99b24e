import { join, normalize } from 'node:path';
import { isFile } from '@kernel-cov/core';
import { REPORT_FILE } from '@kernel-cov/report';
import * as z from 'zod/mini';
import { readStored } from './store.js';

const namedFiles = z.object({ files: z.optional(z.array(z.object({ name: z.string(), path: z.string() }))) });

/** By path: what a report calls each of its files. Its tracefile has only the paths, and those need not show where the tree starts. */
export function namesInReport(directory: string, hint: string): Map<string, string> {
  const summary = join(directory, REPORT_FILE.summary);
  const { files = [] } = isFile(summary) ? readStored(summary, namedFiles, hint) : {};
  const fitting = files.filter(({ name, path }) => `/${normalize(path)}`.endsWith(`/${name}`));
  return new Map(fitting.map(({ name, path }) => [path, name]));
}

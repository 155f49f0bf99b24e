import { mkdirSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { type FileCoverage, findLcovTool, ignoringErrors, type LcovTool, sectionChunks } from '@kernel-cov/capture';
import { claimTemporary, CovError, releaseTemporary, runTool, safePath, writeOutput } from '@kernel-cov/core';
import { joinDescriptions } from '../filters/filters.js';
import type { Measurement } from '../measurement.js';
import { SourceText } from '../source/source-text.js';

const MOST_LINES = 1_000_000;
const LINE_FEED = 0x0a;

export const findGenhtml = (): Promise<LcovTool> => findLcovTool('genhtml', 'use the built-in renderer');

/**
 * Runs lcov's genhtml to write the pages. It reads and writes wherever a tracefile points, so it is given a copy
 * of the sources under safe names. Returns the files whose source was missing.
 */
export async function renderWithGenhtml(
  genhtml: LcovTool,
  measurement: Measurement,
  title: string,
  directory: string,
): Promise<string[]> {
  const work = claimTemporary(tmpdir());
  try {
    const root = join(work, 'tree');
    const missing: string[] = [];
    const sections = measurement.coverage.files.map((file) => {
      // genhtml does not take its prefix off a file that lies directly in it.
      const path = join(root, safePath(file.name.includes('/') ? file.name : `_/${file.name}`));
      const source = SourceText.read(measurement.trees, file);
      if (!source) missing.push(file.name);
      writePaddedSource(path, file, source);
      return { ...file, path };
    });
    const tracefile = join(work, 'merged.info');
    await writeOutput(tracefile, sectionChunks(sections, ''));

    const { descriptions } = measurement.filtering;
    const heading = descriptions.length > 0 ? `${title} (filters: ${joinDescriptions(descriptions)})` : title;
    const hasBranches = sections.some((file) => file.branches.lines.length > 0);
    const args = [
      '--quiet',
      '--legend',
      '--prefix',
      root,
      '--title',
      heading.replace(/[<>&"]/g, '_'),
      '--output-directory',
      directory,
    ];
    if (hasBranches) args.push('--branch-coverage');
    // The kernel's counters are not updated atomically, so they can fail the consistency checks of genhtml 2.
    if (genhtml.version >= 200) args.push(...ignoringErrors(['inconsistent', 'unsupported', 'category', 'empty']));
    const result = await runTool(genhtml.path, [...args, tracefile], work);
    if (!result.ok)
      throw new CovError(`genhtml failed: ${result.complaint}`, 'Mend that, or use the built-in renderer.');
    return missing;
  } finally {
    releaseTemporary(work);
  }
}

/** genhtml wants a line of source for every count, so a missing or short source is filled up with placeholders. */
function writePaddedSource(path: string, file: FileCoverage, source: SourceText | undefined): void {
  const lastLine = Math.max(file.lines.numbers.at(-1) ?? 1, file.functions.startLines.at(-1) ?? 1);
  if (lastLine > MOST_LINES) throw new CovError(`${file.name} is too long for genhtml`, 'Use the built-in renderer.');
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, source?.bytes ?? '');
  const missingLines = lastLine - (source?.lineCount ?? 0);
  if (missingLines <= 0) return;
  const lineEnd = source && source.bytes.at(-1) !== LINE_FEED ? '\n' : '';
  writeFileSync(path, lineEnd + '/* no source for this line */\n'.repeat(missingLines), { flag: 'a' });
}

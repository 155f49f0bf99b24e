import { mkdirSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { findLcovTool, ignoringErrors, type LcovTool, sectionChunks } from '@kernel-cov/capture';
import { claimTemporary, CovError, releaseTemporary, runTool, safePath, writeOutput } from '@kernel-cov/core';
import { joinDescriptions } from '../filters/filters.js';
import type { Measurement } from '../measurement.js';
import { SourceText } from '../source/source-text.js';

const LONGEST_STAND_IN = 1_000_000;

export const findGenhtml = (): Promise<LcovTool> => findLcovTool('genhtml', 'use the built-in renderer');

/**
 * Has the real genhtml write the pages. It reads and writes wherever a tracefile points, so it is shown a copy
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
      const lastLine = Math.max(file.lines.numbers.at(-1) ?? 1, file.functions.startLines.at(-1) ?? 1);
      if (lastLine > LONGEST_STAND_IN)
        throw new CovError(`${file.name} is too long for genhtml`, 'Use the built-in renderer.');
      const standIn = '\n/* no source for this line */'.repeat(Math.max(lastLine - (source?.lineCount ?? 0), 0));
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, source?.bytes ?? '');
      if (standIn)
        writeFileSync(path, `${source && source.bytes.at(-1) !== 10 ? standIn : standIn.slice(1)}\n`, { flag: 'a' });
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
    // Unbalanced kernel counters break rules that 2.x checks.
    if (genhtml.version >= 200) args.push(...ignoringErrors(['inconsistent', 'unsupported', 'category', 'empty']));
    const result = await runTool(genhtml.path, [...args, tracefile], work);
    if (!result.ok)
      throw new CovError(`genhtml failed: ${result.complaint}`, 'Mend that, or use the built-in renderer.');
    return missing;
  } finally {
    releaseTemporary(work);
  }
}

import { posix } from 'node:path';
import { compareText, CovError, splitLines } from '@kernel-cov/core';
import { readTargetText, runScript } from '../../targets/run-program.js';
import type { Target } from '../../targets/target.js';
import type { CatalogEntry } from '../catalog.js';

export interface LtpTest extends CatalogEntry {
  /** Shell text. */
  command: string;
}

interface RuntestLine {
  file: string;
  tag: string;
  command: string;
}

const LIST_FILES = 'cd "$1" && for file in *; do if [ -f "$file" ]; then printf "%s\\000" "$file"; fi; done';

/** The tests of all the runtest files, so that a test's name does not depend on which files a run chose. */
export async function readLtpTests(target: Target, root: string): Promise<LtpTest[]> {
  const directory = posix.join(root, 'runtest');
  const files = (await runScript(target, LIST_FILES, directory)).stdout.toString().split('\0').filter(Boolean);
  if (files.length === 0)
    throw new CovError(`${directory} has no runtest files`, 'Name the directory where LTP is installed, as /opt/ltp.');
  const lines: RuntestLine[][] = [];
  for (const file of files.sort(compareText)) {
    const text = await readTargetText(target, posix.join(directory, file));
    if (text === undefined) throw new CovError(`cannot read ${posix.join(directory, file)}`, 'Check its permissions.');
    lines.push(parseRuntest(file, text));
  }
  return nameTests(lines.flat());
}

function parseRuntest(file: string, text: string): RuntestLine[] {
  return splitLines(text).flatMap((line) => {
    const [, tag, command] = /^([^#\s]\S*)\s*(.*)$/s.exec(line.trim()) ?? [];
    return tag ? [{ file, tag, command }] : [];
  });
}

/** Lines with the same tag and command are one test. Where a tag has several commands, each is `FILE:TAG`. */
function nameTests(lines: readonly RuntestLine[]): LtpTest[] {
  const filesByTag = new Map<string, Map<string, string[]>>();
  const firstLines: RuntestLine[] = [];
  const wordsOf = ({ command }: RuntestLine): string => command.replace(/\s+/g, ' ');
  for (const line of lines) {
    const filesByCommand = filesByTag.get(line.tag) ?? new Map<string, string[]>();
    const files = filesByCommand.get(wordsOf(line)) ?? [];
    if (files.length === 0) firstLines.push(line);
    filesByTag.set(line.tag, filesByCommand.set(wordsOf(line), [...files, line.file]));
  }
  const uses = new Map<string, number>();
  return firstLines.map((line) => {
    const { file, tag, command } = line;
    const filesByCommand = filesByTag.get(tag)!;
    const groups = filesByCommand.get(wordsOf(line))!;
    const name = filesByCommand.size === 1 ? tag : `${file}:${tag}`;
    const use = (uses.get(name) ?? 0) + 1;
    uses.set(name, use);
    if (use > 1) return { name: `${name}:${use}`, sharedName: tag, groups, aliases: [tag], command };
    return { name, sharedName: tag, groups, aliases: [tag, ...groups.map((group) => `${group}:${tag}`)], command };
  });
}

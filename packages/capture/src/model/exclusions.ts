import { isFile, LIMITS, listSome, withFileBytes } from '@kernel-cov/core';

export interface Exclusions {
  /** Lines that lose their count, and any function that starts on them. */
  lines: Set<number>;
  /** Lines that lose their branches. */
  branches: Set<number>;
  /** The markers that lack their partner. */
  faults: MarkerFault[];
}

export interface MarkerFault {
  line: number;
  problem: string;
}

/** The lines that LCOV_EXCL markers take out. Undefined if the file has none, or cannot be read. */
export function readExclusions(path: string): Exclusions | undefined {
  let source: string;
  try {
    if (!isFile(path)) return undefined;
    source = withFileBytes(path, LIMITS.textFileBytes, (bytes) =>
      bytes.includes('LCOV_EXCL_') ? bytes.toString('latin1') : '',
    );
  } catch {
    return undefined;
  }
  if (source === '') return undefined;
  const text = source.split('\n');
  const faults: MarkerFault[] = [];
  const lines = markedLines(text, 'LCOV_EXCL', faults);
  // Debian's lcov 1.16, our reference, takes the markers for exception branches as plain branch markers.
  const branches = ['LCOV_EXCL_BR', 'LCOV_EXCL_EXCEPTION_BR'].flatMap((prefix) => markedLines(text, prefix, faults));
  faults.sort((a, b) => a.line - b.line);
  return { lines: new Set(lines), branches: new Set([...lines, ...branches]), faults };
}

/** A range includes its START line, and not its STOP line. As in lcov, one that is not closed runs on. */
function markedLines(text: string[], prefix: string, faults: MarkerFault[]): number[] {
  const [start, stop] = [`${prefix}_START`, `${prefix}_STOP`];
  const marked: number[] = [];
  let openedAt: number | undefined;
  for (const [index, content] of text.entries()) {
    const line = index + 1;
    if (content.includes(stop)) {
      if (openedAt === undefined && !content.includes(start))
        faults.push({ line, problem: `${stop} has no ${start} before it, and so excludes nothing` });
      openedAt = undefined;
    } else if (content.includes(start)) {
      if (openedAt !== undefined)
        faults.push({ line: openedAt, problem: `${start} has no ${stop} before the next one, on line ${line}` });
      openedAt = line;
    }
    if (openedAt !== undefined || content.includes(`${prefix}_LINE`)) marked.push(line);
  }
  if (openedAt !== undefined)
    faults.push({ line: openedAt, problem: `${start} has no ${stop}, and so applies to the rest of the file` });
  return marked;
}

/** One warning for a file, however many of its markers are wrong. */
export function describeMarkerFaults(name: string, faults: MarkerFault[]): string {
  const described = faults.map(({ line, problem }) => `${name}:${line}: ${problem}`);
  return `${listSome(described)}. Add the missing marker, or check its spelling.`;
}

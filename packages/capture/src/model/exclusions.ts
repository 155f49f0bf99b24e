import { borrowFile, isFile, LIMITS } from '@kernel-cov/gather';

export interface Exclusions {
  /** Lines that lose their count, and any function that starts on them. */
  lines: Set<number>;
  /** Lines that lose their branches. */
  branches: Set<number>;
}

/** The lines that LCOV_EXCL markers take out. Undefined if the file has none, or cannot be read. */
export function readExclusions(path: string): Exclusions | undefined {
  let source: Buffer;
  try {
    if (!isFile(path)) return undefined;
    source = borrowFile(path, LIMITS.textFileBytes);
  } catch {
    return undefined;
  }
  if (!source.includes('LCOV_EXCL_')) return undefined;
  const text = source.toString('latin1').split('\n');
  const lines = markedLines(text, 'LCOV_EXCL');
  // Debian's lcov 1.16, our reference, takes the markers for exception branches as plain branch markers.
  const branches = [...markedLines(text, 'LCOV_EXCL_BR'), ...markedLines(text, 'LCOV_EXCL_EXCEPTION_BR')];
  return { lines: new Set(lines), branches: new Set([...lines, ...branches]) };
}

/** A range includes its START line, and not its STOP line. */
function markedLines(text: string[], prefix: string): number[] {
  const marked: number[] = [];
  let inRange = false;
  text.forEach((line, index) => {
    inRange = !line.includes(`${prefix}_STOP`) && (inRange || line.includes(`${prefix}_START`));
    if (inRange || line.includes(`${prefix}_LINE`)) marked.push(index + 1);
  });
  return marked;
}

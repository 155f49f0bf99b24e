import type { Summary } from '../summary.js';

const MARKS = {
  changed: '<mark title="changed by the patch">±</mark>',
  lost: '<mark class="lost" title="ran in the baseline">▼</mark>',
  gained: '<mark class="gained" title="did not run in the baseline">▲</mark>',
};

/** By file name and line: the HTML that marks what the patch changed, and what was lost or gained. */
export function lineMarks({ patch, baseline }: Summary): Map<string, Map<number, string>> {
  const files = new Map<string, Map<number, string>>();
  const add = (name: string, lines: number[], mark: string): void => {
    const marks = files.get(name) ?? new Map<number, string>();
    for (const line of lines) marks.set(line, (marks.get(line) ?? '') + mark);
    files.set(name, marks);
  };
  for (const { name, side, lines } of patch?.files ?? []) {
    const numbers = lines.map(({ line }) => line);
    if (side === 'new') add(name, numbers, MARKS.changed);
  }
  for (const kind of ['lost', 'gained'] as const)
    for (const { name, lines } of baseline?.[kind].files ?? []) add(name, lines, MARKS[kind]);
  return files;
}

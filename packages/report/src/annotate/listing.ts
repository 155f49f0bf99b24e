import type { Ratio } from '@kernel-cov/capture';
import { printable } from '@kernel-cov/core';
import { SENSE_CAVEAT } from '../conditions/decisions.js';
import { describeConditions } from '../listings/patch.js';
import type { PatchLine } from '../patch/patch-coverage.js';
import { isObstacle, OBSTACLES } from '../patch/reasons.js';
import type { AnnotatedFile } from './annotate.js';

type Line = AnnotatedFile['lines'][number];

/** SGR codes. */
const STYLE = { bold: 1, faint: 2, red: 31, green: 32, yellow: 33 } as const;
type Style = keyof typeof STYLE;

const SIGNS = { added: '+', removed: '-' } as const;
const TAB_WIDTH = 8;

export const wantsColour = (stream: { isTTY?: boolean }): boolean =>
  Boolean(stream.isTTY) && !process.env.NO_COLOR && process.env.TERM !== 'dumb';

/** Besides control characters, those that reverse the direction of text could make a line look like another. */
function inert(text: string): string {
  return printable(text).replace(/[\u202a-\u202e\u2066-\u2069]/g, (mark) => `\\u${mark.charCodeAt(0).toString(16)}`);
}

/** The columns before the source would shift its tab stops. */
function expandTabs(text: string): string {
  return text.replace(/([^\t]*)(\t|$)/g, (_, run: string, tab: string) =>
    tab ? run + ' '.repeat(TAB_WIDTH - (run.length % TAB_WIDTH)) : run,
  );
}

/** What stands in the count column, and what the key must then explain. */
function markOf({ status, reason, count, inferred, background }: PatchLine): { mark: string; keys: string[] } {
  if (isObstacle(reason)) {
    const mark = status === 'unknown' ? '?' : '!';
    return { mark, keys: [`${mark} ${status}: ${OBSTACLES[reason].cause}`] };
  }
  if (reason === 'optimized') return { mark: '.', keys: ['. the optimizer left it no count'] };
  if (status === 'not instrumented') return { mark: '', keys: [] };
  const keys = [
    status === 'not run' && `##### not run${reason === 'never loaded' ? ': never loaded' : ''}`,
    inferred && '~ inferred',
    background && '* only in the background',
  ].filter((key) => typeof key === 'string');
  return {
    mark: `${inferred ? '~' : ''}${status === 'run' ? (count ?? 'ran') : '#####'}${background ? '*' : ''}`,
    keys,
  };
}

function styleOf(line: Line): Style | undefined {
  if (line.change === 'removed') return 'faint';
  if (line.status === 'not run') return 'red';
  const isPartial = line.branches?.untaken.length || line.conditions?.unshown.length || line.background;
  if (line.status === 'run') return isPartial ? 'yellow' : 'green';
  return isObstacle(line.reason) ? 'yellow' : undefined;
}

const fraction = (ratio: Ratio | undefined): string => (ratio ? `${ratio.hit}/${ratio.total}` : '');

const COLUMNS: Record<string, (line: PatchLine) => string> = {
  count: (line) => markOf(line).mark,
  branches: (line) => fraction(line.branches),
  conditions: (line) => fraction(line.conditions),
  line: (line) => String(line.line),
};

/** The lines are ready for a terminal: nothing in them but the colours can steer it. */
export function* annotatedLines(files: readonly AnnotatedFile[], hasColour: boolean): Iterable<string> {
  const paint = (text: string, style?: Style): string =>
    hasColour && style ? `\x1b[${STYLE[style]}m${text}\x1b[0m` : text;
  for (const { name, lines } of files) {
    const hasConditions = lines.some((line) => 'conditions' in line);
    const headings = Object.keys(COLUMNS).filter((heading) => hasConditions || heading !== 'conditions');
    const blank = headings.map(() => '');
    const rows = lines.map((line) => (line.change === 'removed' ? blank : headings.map((each) => COLUMNS[each](line))));
    const widths = headings.map((heading, column) =>
      rows.reduce((widest, cells) => Math.max(widest, cells[column].length), heading.length),
    );
    const gutter = (cells: string[]): string => cells.map((cell, column) => cell.padStart(widths[column])).join(' ');
    yield paint(`${gutter(headings)}   ${inert(name)}`, 'bold');
    let next = lines[0]?.line;
    for (const [index, line] of lines.entries()) {
      if (line.line > next) yield gutter(blank.with(-1, '...'));
      next = line.change === 'removed' ? line.line : line.line + 1;
      const sign = line.change ? SIGNS[line.change] : ' ';
      yield paint(`${gutter(rows[index])} ${sign} ${expandTabs(inert(line.text))}`.trimEnd(), styleOf(line));
      if (line.change === 'removed') continue;
      for (const sentence of describeConditions(line)) yield paint(`${gutter(blank)} ^ ${sentence}`, 'yellow');
    }
    const keys = new Set(lines.flatMap((line) => (line.change === 'removed' ? [] : markOf(line).keys)));
    if (lines.some((line) => line.change !== 'removed' && describeConditions(line).length > 0))
      keys.add(`^ ${SENSE_CAVEAT}`);
    if (keys.size > 0) yield `key: ${[...keys].sort().join('; ')}`;
  }
}

import { type FileCoverage, NOT_REACHED } from '@kernel-cov/capture';
import type { ByteWriter } from '@kernel-cov/core';
import { conditionsOn, describeUnshown, type LineConditions } from '../conditions/decisions.js';
import type { HiddenStatement } from '../inference/hidden-statements.js';
import { LINE_STATE } from '../source/line-states.js';
import type { SourceText } from '../source/source-text.js';
import { Highlighter } from './highlight.js';
import type { SourceJob } from './source-pages/job.js';

/** By line state. Most of a kernel's lines are in functions that never ran, so their class is short. */
const ROW_CLASSES = [' class=hit>', ' class=miss>', ' class=o>', ' class=unwind>'];
/** Each miss has a sign of its own, so that colour is not the only signal. The style sheet adds that of class `o`. */
const MISS_CELLS = ['', '<var>✗ 0</var>', '', '<var>↩ 0</var>'].map((cell) => Buffer.from(cell));
/** The widths in characters that the style sheet has for the column of counts. */
const COUNT_WIDTHS = [4, 6, 8, 11, 18];
/** A browser lays out only the lists that are in view. The style sheet has this number too, to guess their height. */
const ROWS_IN_LIST = 200;
const LINE_FEED = 0x0a;
const DROPPED_SIGN = '<abbr title="dropped by a filter">⊘</abbr>';
const MOST_BRANCH_SIGNS = 8;
const MOST_BRANCHES_EXPLAINED = 64;
const CONTEXT_LINES = 3;

export interface Listing extends Pick<
  SourceJob,
  'testCounts' | 'background' | 'dropped' | 'marks' | 'abridged' | 'allIds'
> {
  file: FileCoverage;
  source: SourceText | undefined;
  states: Uint8Array;
  /** By line: the jumps that have no record, and were judged from the code around them. */
  inferred: ReadonlyMap<number, HiddenStatement>;
}

/** The narrowest column that fits every count. */
export function countWidthOf({ file, inferred }: Listing): number {
  const highest = file.lines.counts.reduce((most, count) => Math.max(most, count), 0);
  const signs = [...inferred.values()].map((statement) => `∴ ${inferredCount(statement)}`);
  const longest = signs.reduce((most, sign) => Math.max(most, sign.length), String(highest).length);
  return COUNT_WIDTHS.find((width) => width >= longest)!;
}

/**
 * Writes a source file as the items of lists, which the browser numbers. They are nearly all of a report's bytes, so they
 * bypass the templates, and a row has only the cells that it needs: `var` for its count, `bdi` for its tests and `samp`
 * for its branches.
 */
export class ListingWriter {
  private readonly highlighter: Highlighter | undefined;
  /** The lines that other pages may link to, besides those with a record. */
  private readonly linkedLines: Set<number>;
  /** The next unwritten row of the file's lines, of its branches and of its conditions. */
  private lineRow = 0;
  private branchRow = 0;
  private conditionRow = 0;
  private lastLine = 0;

  constructor(
    private readonly out: ByteWriter,
    private readonly listing: Listing,
    /** What comes before the number in a line's id. */
    private readonly idPrefix: string,
  ) {
    const { source, file, marks, inferred, dropped } = listing;
    this.highlighter = source && new Highlighter(source.bytes, out);
    this.linkedLines = new Set([
      ...file.functions.startLines,
      ...(marks?.keys() ?? []),
      ...inferred.keys(),
      ...(dropped?.lines ?? []),
      ...(dropped?.branchLines ?? []),
    ]);
  }

  write(): void {
    const { file, source } = this.listing;
    const lineCount = source?.lineCount ?? 0;
    const shown = this.listing.abridged && source ? linesWorthShowing(this.listing, source) : undefined;
    let rowsInList = 0;
    this.out.ascii('<ol>');
    for (let line = 1; line <= lineCount; line++) {
      if (rowsInList === ROWS_IN_LIST && (!shown || shown[line])) {
        this.out.ascii('</ol><ol>');
        [rowsInList, this.lastLine] = [0, 0];
      }
      const before = this.out.length;
      // The highlighter must see every line, as a comment may start or end on it. So a line that is not shown is
      // written too, and then removed.
      this.writeRow(line);
      if (!shown || shown[line]) {
        rowsInList++;
      } else {
        [this.out.length, this.lastLine] = [before, 0];
        if (shown[line - 1]) this.out.text('<li class=gap>⋮\n');
      }
    }
    // Counts are shown even where there is no source for them.
    const rest = [
      ...file.lines.numbers.subarray(this.lineRow),
      ...file.branches.lines.subarray(this.branchRow),
      ...file.conditions.lines.subarray(this.conditionRow),
      ...file.functions.startLines.filter((line) => line > lineCount),
    ];
    for (const line of [...new Set(rest)].sort((a, b) => a - b)) if (line > lineCount) this.writeRow(line);
    this.out.ascii('</ol>');
  }

  private writeRow(line: number): void {
    const { out } = this;
    const { file, source, allIds } = this.listing;
    out.ascii('<li');
    if (line !== this.lastLine + 1) out.ascii(` value=${line}`);
    this.lastLine = line;
    const hasRecord = isAt(file.lines.numbers, this.lineRow, line) || isAt(file.branches.lines, this.branchRow, line);
    const conditions = this.takeConditions(line);
    const ran = isAt(file.lines.numbers, this.lineRow, line) && file.lines.counts[this.lineRow] > 0;
    if (hasRecord || conditions || allIds || this.linkedLines.has(line)) this.writeIdAndCells(line);
    else out.ascii('>');
    const { cell, note } = conditions ? conditionsHtml(conditions, ran) : NO_CONDITIONS;
    if (cell) out.text(cell);
    if (source && line <= source.lineCount) this.highlighter!.line(source.start(line), source.end(line));
    out.byte(LINE_FEED);
    if (note) out.text(note);
  }

  private takeConditions(line: number): LineConditions | undefined {
    const { file } = this.listing;
    const conditions = isAt(file.conditions.lines, this.conditionRow, line) ? conditionsOn(line, file) : undefined;
    this.conditionRow += conditions?.total ?? 0;
    return conditions;
  }

  private writeIdAndCells(line: number): void {
    const { out } = this;
    const { file, states, dropped, marks } = this.listing;
    const row = isAt(file.lines.numbers, this.lineRow, line) ? this.lineRow : -1;
    if (row >= 0) this.lineRow++;
    const inferred = row < 0 ? this.listing.inferred.get(line) : undefined;
    const firstBranch = this.branchRow;
    let isPartial = false;
    for (; isAt(file.branches.lines, this.branchRow, line); this.branchRow++)
      isPartial ||= file.branches.counts[this.branchRow] <= 0;

    out.ascii(' id=');
    out.ascii(this.idPrefix);
    out.integer(line);
    if (row >= 0) out.ascii(states[row] === LINE_STATE.hit && isPartial ? ' class=part>' : ROW_CLASSES[states[row]]);
    else if (inferred) out.ascii(inferred.ran ? ' class="inferred ran">' : ' class="inferred miss">');
    else out.ascii('>');

    if (marks?.has(line)) out.text(`<span class=marks>${marks.get(line)}</span>`);
    if (row >= 0 && states[row] === LINE_STATE.hit) this.writeCountAndTests(row);
    else if (row >= 0) out.bytes(MISS_CELLS[states[row]]);
    else if (inferred) out.text(`<var>${inferredSign(inferred)}</var>`);
    else if (dropped?.lines.has(line)) out.text(`<var>${DROPPED_SIGN}</var>`);
    if (this.branchRow > firstBranch) this.writeBranches(firstBranch, this.branchRow);
    else if (dropped?.branchLines.has(line)) out.text(`<samp>${DROPPED_SIGN}</samp>`);
  }

  private writeCountAndTests(row: number): void {
    const { out } = this;
    const { file, testCounts, background } = this.listing;
    out.ascii('<var>');
    out.integer(file.lines.counts[row]);
    out.ascii('</var><bdi>');
    if (testCounts[row] > 0) out.integer(testCounts[row]);
    if (background?.[row]) out.ascii(testCounts[row] > 0 ? '+bg' : 'bg');
    out.ascii('</bdi>');
  }

  private writeBranches(start: number, end: number): void {
    const { out } = this;
    const { counts, positions } = this.listing.file.branches;
    let taken = 0;
    let reached = false;
    for (let row = start; row < end; row++) {
      if (counts[row] > 0) taken++;
      reached ||= counts[row] !== NOT_REACHED;
    }
    out.ascii('<samp');
    if (reached) {
      out.ascii(' title="');
      for (let row = start; row < Math.min(end, start + MOST_BRANCHES_EXPLAINED); row++) {
        if (row > start) out.ascii('; ');
        out.ascii(`branch ${positions[row]}: ${describeBranch(counts[row])}`);
      }
      out.ascii('"');
    }
    out.ascii('>');
    if (end - start > MOST_BRANCH_SIGNS) out.ascii(`${taken}/${end - start}`);
    else for (let row = start; row < end; row++) out.ascii(branchSign(counts[row]));
    out.ascii('</samp>');
  }
}

/** It checks the length first, because a read past the end of an array makes V8 throw its compiled code away. */
const isAt = (lines: Int32Array, row: number, line: number): boolean => row < lines.length && lines[row] === line;

const NO_CONDITIONS = { cell: '', note: '' };

/** What was not shown stands below a line that ran. Where nothing ran it is no news, and only the cell's title says it. */
function conditionsHtml(conditions: LineConditions, lineRan: boolean): { cell: string; note: string } {
  const { hit, total } = conditions;
  const unshown = describeUnshown(conditions).join('; ');
  const cellWith = (attributes: string): string => `<span ${attributes}>${hit}/${total}</span>`;
  if (hit === total) return { cell: cellWith('class=outcomes'), note: '' };
  if (hit === 0 && !lineRan) return { cell: cellWith(`class=outcomes title="${unshown}"`), note: '' };
  return { cell: cellWith('class="outcomes unshown"'), note: `<div class=note>${unshown}</div>` };
}

function describeBranch(count: number): string {
  if (count > 0) return `taken ${count}`;
  return count === 0 ? 'not taken' : 'not reached';
}

function branchSign(count: number): string {
  if (count > 0) return '+';
  return count === 0 ? '<b>-</b>' : '#';
}

const inferredCount = ({ ran, count }: HiddenStatement): string => (ran ? String(count ?? '≥1') : '✗ 0');

function inferredSign(statement: HiddenStatement): string {
  return `<abbr title="inferred: ${statement.ran ? 'ran' : 'did not run'}">∴</abbr> ${inferredCount(statement)}`;
}

/** For each line number, 1 if an abridged listing shows it. That includes every line that other pages link to. */
function linesWorthShowing({ file, states, marks }: Listing, source: SourceText): Uint8Array {
  const shown = new Uint8Array(source.lineCount + 1);
  const showAround = (line: number): void => {
    shown.fill(1, Math.max(line - CONTEXT_LINES, 1), line + CONTEXT_LINES + 1);
  };
  if (states.includes(LINE_STATE.hit)) {
    for (const [row, line] of file.lines.numbers.entries())
      if (states[row] !== LINE_STATE.neverCalled) showAround(line);
  }
  for (const line of marks?.keys() ?? []) showAround(line);
  for (const line of file.functions.startLines) shown[line] = 1;
  return shown;
}

import { type FileCoverage, NOT_REACHED } from '@kernel-cov/capture';
import type { ByteWriter } from '@kernel-cov/core';
import type { HiddenStatement } from '../inference/hidden-statements.js';
import { LINE_STATE } from '../source/line-states.js';
import type { SourceText } from '../source/source-text.js';
import type { DroppedInFile } from './dropped.js';
import { Highlighter } from './highlight.js';

/** By line state. Each miss has a sign of its own, so that colour is not the only signal. */
const ROW_CLASSES = ['hit', 'miss', 'never', 'unwind'];
const MISS_SIGNS = ['', '✗ 0', '○ 0', '↩ 0'].map((sign) => Buffer.from(sign));
const DROPPED_SIGN = '<abbr title="dropped by a filter">⊘</abbr>';
const MOST_BRANCH_SIGNS = 8;
const MOST_BRANCHES_EXPLAINED = 64;
const CONTEXT_LINES = 3;

export interface Listing {
  file: FileCoverage;
  source: SourceText | undefined;
  states: Uint8Array;
  /** By row of the file's lines: how many tests it belongs to. */
  testCounts: Int32Array;
  /** By row of the file's lines: 1 if an empty job hit it. */
  background: Uint8Array | undefined;
  /** By line: the jumps that have no record, and were judged from the code around them. */
  inferred: ReadonlyMap<number, HiddenStatement>;
  dropped: DroppedInFile | undefined;
  /** HTML to put before the numbers of some lines. */
  marks: Map<number, string> | undefined;
  /** Show only what ran or changed, and the first line of each function. */
  abridged: boolean;
}

/** Writes a source file's table rows. They are nearly all of a report's bytes, so they bypass the templates. */
export class ListingWriter {
  private readonly highlighter: Highlighter | undefined;
  /** The next unwritten row of the file's lines, and of its branches. */
  private lineRow = 0;
  private branchRow = 0;

  constructor(
    private readonly out: ByteWriter,
    private readonly listing: Listing,
    /** What comes before the number in a line's id. */
    private readonly idPrefix: string,
  ) {
    this.highlighter = listing.source && new Highlighter(listing.source.bytes, out);
  }

  write(): void {
    const { file, source } = this.listing;
    let line = 1;
    const shown = this.listing.abridged && source ? linesWorthShowing(this.listing, source) : undefined;
    for (; line <= (source?.lineCount ?? 0); line++) {
      const before = this.out.length;
      // The highlighter must see every line, as a comment may start or end on it. So a line that is not shown is
      // written too, and then removed.
      this.writeRow(line);
      if (!shown || shown[line]) continue;
      this.out.length = before;
      if (shown[line - 1]) this.out.text('<tr><td>⋮<td><td><td><td></tr>\n');
    }
    // Counts are shown even where there is no source for them.
    const rest = [
      ...file.lines.numbers.subarray(this.lineRow),
      ...file.branches.lines.subarray(this.branchRow),
      ...file.functions.startLines,
    ];
    for (const each of [...new Set(rest)].sort((a, b) => a - b)) if (each >= line) this.writeRow(each);
  }

  private writeRow(line: number): void {
    const { out, idPrefix } = this;
    const { file, source, states, testCounts, background, dropped, marks } = this.listing;
    const row = file.lines.numbers[this.lineRow] === line ? this.lineRow : -1;
    if (row >= 0) this.lineRow++;
    const inferred = row < 0 ? this.listing.inferred.get(line) : undefined;
    let branchEnd = this.branchRow;
    let missedBranch = false;
    for (; file.branches.lines[branchEnd] === line; branchEnd++) missedBranch ||= file.branches.counts[branchEnd] <= 0;

    out.ascii('<tr id=');
    out.ascii(idPrefix);
    out.integer(line);
    if (row >= 0) {
      out.ascii(' class=');
      out.ascii(states[row] === LINE_STATE.hit && missedBranch ? 'part' : ROW_CLASSES[states[row]]);
    } else if (inferred) {
      out.ascii(inferred.ran ? ' class="inferred ran"' : ' class="inferred miss"');
    }
    out.ascii('><td>');
    if (marks?.has(line)) out.text(marks.get(line)!);
    out.ascii('<a href=#');
    out.ascii(idPrefix);
    out.integer(line);
    out.ascii('>');
    out.integer(line);
    out.ascii('</a><td>');
    if (row >= 0 && states[row] === LINE_STATE.hit) out.integer(file.lines.counts[row]);
    else if (row >= 0) out.bytes(MISS_SIGNS[states[row]]);
    else if (inferred) out.text(inferredSign(inferred));
    else if (dropped?.lines.has(line)) out.text(DROPPED_SIGN);
    out.ascii('<td>');
    if (row >= 0 && testCounts[row] > 0) out.integer(testCounts[row]);
    if (background?.[row] && states[row] === LINE_STATE.hit) out.ascii(testCounts[row] > 0 ? '+bg' : 'bg');
    this.writeBranches(this.branchRow, branchEnd);
    if (dropped?.branchLines.has(line)) out.text(DROPPED_SIGN);
    this.branchRow = branchEnd;
    out.ascii('<td>');
    if (source && line <= source.lineCount) this.highlighter!.line(source.start(line), source.end(line));
    out.ascii('</tr>\n');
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
    out.ascii('<td');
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
  }
}

function describeBranch(count: number): string {
  if (count > 0) return `taken ${count}`;
  return count === 0 ? 'not taken' : 'not reached';
}

function branchSign(count: number): string {
  if (count > 0) return '+';
  return count === 0 ? '<b>-</b>' : '#';
}

function inferredSign({ ran, count }: HiddenStatement): string {
  const sign = ran ? (count ?? '≥1') : '✗ 0';
  return `<abbr title="inferred: ${ran ? 'ran' : 'did not run'}">∴</abbr> ${sign}`;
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

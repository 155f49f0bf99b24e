import { LIMITS } from '@kernel-cov/core';
import { type FunctionRecord, recordedSourcePath, TAG } from '@kernel-cov/gather';
import { grown, IntList } from '../model/int-list.js';
import { MOST_OUTCOMES } from '../model/outcomes.js';
import type { PointTable, RecordedFile } from '../model/point-table.js';
import { placeDecisions, type ShownDecision } from './decision-places.js';
import { findUnexceptionalBlocks } from './exceptional.js';
import { type FunctionGraph, FunctionTable } from './function-table.js';
import type { Decision, NoteIndex } from './note-index.js';
import {
  ATTACHED,
  ENTRY,
  FAKE,
  FALL_THROUGH,
  FLAG_BITS,
  LISTED,
  type Note,
  ON_TREE,
  SHOWS_BRANCHES,
  UNEXCEPTIONAL,
} from './note.js';
import { RowTable } from './row-table.js';

/** More than the source files of any build, so that a line and a file's index can be joined into one number. */
const FILE_INDEX_RANGE = 2 ** 21;

/**
 * Turns notes into typed arrays that refer to the points of one table. One parser's lists are reused for every
 * note.
 */
export class NoteParser {
  private readonly arcs = new IntList();
  private readonly blockLines = new IntList();
  private readonly rows: RowTable;
  /** For each block of the current function, how many arcs that can be branches leave it. */
  private exits = new Int32Array(256);
  private index!: NoteIndex;
  private files: RecordedFile[] = [];
  private readonly filesBySpelling = new Map<string, RecordedFile>();
  private blocksInNote = 0;
  private functionName = '';
  /** By decision: its number of terms. */
  private terms: number[] = [];
  private shownDecisions: ShownDecision[] = [];

  constructor(private readonly points: PointTable) {
    this.rows = new RowTable(points);
  }

  parse(index: NoteIndex): Note {
    this.index = index;
    this.files = [];
    this.arcs.length = 0;
    this.blockLines.length = 0;
    this.blocksInNote = 0;
    this.terms = [];
    this.shownDecisions = [];
    this.rows.startNote();
    const { reader, rules } = index;
    const groups = rules === 'gcc' || rules === 'gcc8' ? this.findGroups() : new Set();
    const graphs: FunctionGraph[] = [];
    const idents = new Set<number>();
    for (const record of index.functions) {
      if (record.startLine < 0 || idents.has(record.ident))
        throw reader.malformed(`function ${record.name} is damaged`);
      idents.add(record.ident);
      const file = this.fileOf(record.source);
      this.rows.startFunction(groups.has(record) ? file : undefined, record.startLine, record.endLine);
      const graph = this.parseFunction(record, file);
      const decisions = index.decisions.get(graphs.length);
      if (decisions) this.addDecisions(decisions, record, graph);
      graphs.push(graph);
    }
    const rows = this.rows.finish(rules);
    if (!rows) throw reader.malformed(`a line has more than the limit of ${LIMITS.branches} branches`);
    const outcomes = placeDecisions(this.shownDecisions, this.terms, this.points);
    if (!outcomes) throw reader.malformed(`a line has more than the limit of ${MOST_OUTCOMES} outcomes`);
    return {
      rules,
      version: reader.version,
      recordsDirectory: reader.cwd !== undefined,
      hasPrimePaths: index.hasPrimePaths,
      functions: FunctionTable.of(graphs, this.terms),
      arcs: this.arcs.copy(),
      blockLines: this.blockLines.copy(),
      rows,
      ...outcomes,
    };
  }

  /** gcov lists a decision on every line that its first block is attached to (`output_intermediate_json_line`). */
  private addDecisions(decisions: Decision[], record: FunctionRecord, graph: FunctionGraph): void {
    const decisionOfBlock = new Map<number, number>();
    for (const { block, terms } of decisions) {
      this.checkBlockNumber(block, graph);
      decisionOfBlock.set(block, this.terms.length);
      this.terms.push(terms);
    }
    graph.decisionsEnd = this.terms.length;
    const { items } = this.blockLines;
    for (let at = graph.blockLinesStart; at < graph.blockLinesEnd; at += items[at + 1] & SHOWS_BRANCHES ? 3 : 2) {
      const row = items[at];
      const flags = items[at + 1];
      const decision = flags & ATTACHED ? decisionOfBlock.get(flags >> FLAG_BITS) : undefined;
      if (decision === undefined) continue;
      const groupMember = this.rows.isPrivate(row) ? record : undefined;
      this.shownDecisions.push({ decision, linePoint: this.rows.pointOf(row), groupMember });
    }
  }

  /**
   * The functions that start on the same line as another, as those from one macro do (`process_all_functions` in
   * gcov.cc).
   */
  private findGroups(): Set<FunctionRecord> {
    const first = new Map<number, FunctionRecord>();
    const grouped = new Set<FunctionRecord>();
    for (const record of this.index.functions) {
      if (record.artificial) continue;
      const place = record.startLine * FILE_INDEX_RANGE + this.fileOf(record.source).index;
      const other = first.get(place);
      if (other) grouped.add(other).add(record);
      else first.set(place, record);
    }
    return grouped;
  }

  private fileOf(source: number): RecordedFile {
    this.files[source] ??= this.fileNamed(this.index.reader.sources[source]);
    return this.files[source];
  }

  /** Notes name the same few hundred headers over and over, and normalizing a path is slow. */
  private fileNamed(source: string): RecordedFile {
    const { directory } = this.index;
    const spelling = source[0] === '/' ? source : `${directory}\0${source}`;
    let file = this.filesBySpelling.get(spelling);
    if (!file) {
      file = this.points.file(recordedSourcePath(directory, source), true);
      this.filesBySpelling.set(spelling, file);
    }
    return file;
  }

  private parseFunction(record: FunctionRecord, file: RecordedFile): FunctionGraph {
    const { reader, rules } = this.index;
    this.functionName = record.name;
    const graph: FunctionGraph = {
      ident: record.ident,
      lineChecksum: record.lineChecksum,
      cfgChecksum: record.cfgChecksum,
      counterCount: 0,
      point: record.artificial ? -1 : this.points.function(file, record.name, record.startLine),
      blockCount: 0,
      arcsStart: this.arcs.length,
      arcsEnd: 0,
      blockLinesStart: this.blockLines.length,
      blockLinesEnd: 0,
      decisionsStart: this.terms.length,
      decisionsEnd: this.terms.length,
    };
    // Compilers write a function's blocks, then its arcs, then its lines.
    reader.seekRecord(record.bodyStart);
    let tag = reader.nextRecord();
    if (tag === TAG.blocks) this.readBlocks(graph);
    if (graph.blockCount < 2) throw reader.malformed(`function ${record.name} has no blocks`);
    for (tag = reader.nextRecord(); tag === TAG.arcs; tag = reader.nextRecord()) this.readArcs(graph);
    graph.arcsEnd = this.arcs.length;

    const unexceptional = findUnexceptionalBlocks(this.arcs.items, graph);
    const lastRows = rules === 'gcc4' ? new Int32Array(graph.blockCount).fill(-1) : undefined;
    for (; tag !== 0 && tag !== TAG.function; tag = reader.nextRecord()) {
      if (tag === TAG.arcs) throw reader.malformed(`the records of function ${record.name} are out of order`);
      if (tag !== TAG.lines || record.artificial) continue;
      const block = this.readBlockNumber(graph);
      if (rules === 'clang') {
        this.readClangLines(block, file);
      } else if (lastRows) {
        lastRows[block] = this.readOldGccLines(block, file);
      } else {
        const isExceptional = unexceptional !== undefined && unexceptional[block] === 0;
        this.readGccLines(block, graph, file, isExceptional ? LISTED : LISTED | UNEXCEPTIONAL);
      }
    }
    if (lastRows) this.showOldGccBranches(lastRows);
    graph.blockLinesEnd = this.blockLines.length;
    return graph;
  }

  private readBlocks(graph: FunctionGraph): void {
    const { reader } = this.index;
    // Before gcc 8 the record has a word of flags for each block, instead of their number.
    const count = reader.version >= 800 ? reader.unsignedWord() : reader.recordSize / 4;
    this.blocksInNote += count;
    if (count > LIMITS.blocksInFunction || this.blocksInNote > LIMITS.blocksInNote) {
      throw reader.malformed(
        `function ${this.functionName} is past the limit of ${LIMITS.blocksInFunction} blocks, or ${LIMITS.blocksInNote} in a note`,
      );
    }
    graph.blockCount = count;
    this.exits = grown(this.exits, count).fill(0, 0, Math.max(count, 0));
  }

  private readBlockNumber(graph: FunctionGraph): number {
    const block = this.index.reader.word();
    this.checkBlockNumber(block, graph);
    return block;
  }

  private checkBlockNumber(block: number, graph: FunctionGraph): void {
    if (block >= 0 && block < graph.blockCount) return;
    throw this.index.reader.malformed(`function ${this.functionName} names a block that it lacks`);
  }

  private readArcs(graph: FunctionGraph): void {
    const { reader } = this.index;
    const from = this.readBlockNumber(graph);
    while (reader.position < reader.end) {
      const to = this.readBlockNumber(graph);
      const flags = reader.word();
      this.arcs.pushPair(from, (to << FLAG_BITS) | (flags & (ON_TREE | FAKE | FALL_THROUGH)));
      if (!(flags & ON_TREE)) graph.counterCount++;
      if (!(flags & FAKE)) this.exits[from]++;
    }
  }

  /** A line number, or 0 where a file name follows. */
  private readLineNumber(): number {
    const line = this.index.reader.word();
    if (line < 0) throw this.index.reader.malformed('it has a negative line number');
    return line;
  }

  /**
   * A block's lines come in runs, each from one file. gcov attaches the block to the highest line of each run:
   * `process_all_functions` in gcov.cc sorts the run, and `add_line_counts` takes its last line.
   */
  private readGccLines(block: number, graph: FunctionGraph, functionFile: RecordedFile, flags: number): void {
    // `add_line_counts` takes the last block for the exit and does not attach it, although the exit is block 1.
    const attachable = block !== ENTRY && block !== graph.blockCount - 1;
    let file = functionFile;
    // `add_line_counts` does not forget this line between runs, so an empty run attaches the block to it once more.
    let highestRow = -1;
    while (true) {
      let highestLine = 0;
      for (let line = this.readLineNumber(); line !== 0; line = this.readLineNumber()) {
        const row = this.rows.rowOf(file, line);
        this.addBlockLine(block, row, flags);
        if (flags & UNEXCEPTIONAL) this.rows.countUnexceptionalBlock(row);
        if (line >= highestLine) {
          highestLine = line;
          highestRow = row;
        }
      }
      if (attachable && highestRow >= 0) this.attach(block, highestRow, ATTACHED | SHOWS_BRANCHES);
      const source = this.index.reader.source();
      if (source < 0) return;
      file = this.fileOf(source);
    }
  }

  /**
   * Before gcc 8, a line's count is the sum of the blocks that list it (`add_line_counts` in gcov.c).
   * Returns the row of the block's last line, or -1.
   */
  private readOldGccLines(block: number, functionFile: RecordedFile): number {
    let row = -1;
    let file = functionFile;
    while (true) {
      for (let line = this.readLineNumber(); line !== 0; line = this.readLineNumber()) {
        row = this.rows.rowOf(file, line);
        this.addBlockLine(block, row, LISTED);
      }
      const source = this.index.reader.source();
      if (source < 0) return row;
      file = this.fileOf(source);
    }
  }

  /**
   * Before gcc 8, branches are shown on their block's last line. A block without lines uses that of an earlier block,
   * because `add_line_counts` in gcov.c keeps the line from one block to the next.
   */
  private showOldGccBranches(lastRows: Int32Array): void {
    let row = -1;
    for (let block = 1; block < lastRows.length - 1; block++) {
      if (lastRows[block] >= 0) row = lastRows[block];
      if (row >= 0) this.attach(block, row, SHOWS_BRANCHES);
    }
  }

  /**
   * llvm-cov attaches a block to all its lines (`Context::collectFunction` in GCOV.cpp), and shows its branches on
   * the last. `Context::printSourceToIntermediate` compares only line numbers, so a line of that number in another of
   * the block's files shows the branches too.
   */
  private readClangLines(block: number, functionFile: RecordedFile): void {
    const listed: { row: number; line: number }[] = [];
    let file = functionFile;
    while (true) {
      for (let line = this.readLineNumber(); line !== 0; line = this.readLineNumber()) {
        listed.push({ row: this.rows.rowOf(file, line), line });
      }
      const source = this.index.reader.source();
      if (source < 0) break;
      file = this.fileOf(source);
    }
    const lastLine = listed.at(-1)?.line;
    for (const { row, line } of listed)
      this.attach(block, row, line === lastLine ? ATTACHED | SHOWS_BRANCHES : ATTACHED);
  }

  private attach(block: number, row: number, flags: number): void {
    // A block's only real exit is no branch (`is_unconditional`, set by `solve_flow_graph` in gcov.cc).
    const showsBranches = (flags & SHOWS_BRANCHES) !== 0 && this.exits[block] > 1;
    if (flags & ATTACHED) this.rows.markAttached(row);
    this.addBlockLine(block, row, showsBranches ? flags : flags & ~SHOWS_BRANCHES);
    if (showsBranches) {
      const firstPosition = this.rows.addBranches(row, this.exits[block]);
      this.blockLines.push(firstPosition);
    }
  }

  private addBlockLine(block: number, row: number, flags: number): void {
    this.blockLines.pushPair(row, (block << FLAG_BITS) | flags);
  }
}

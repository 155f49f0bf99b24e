import { LIMITS } from '@kernel-cov/core';
import {
  compilationDirectory,
  type FunctionRecord,
  type NoteLocation,
  NoteReader,
  recordedSourcePath,
  TAG,
} from '@kernel-cov/gather';
import { grown, IntList } from '../model/int-list.js';
import type { PointTable, RecordedFile } from '../model/point-table.js';
import { findOrdinaryBlocks } from './exceptional.js';
import {
  ATTACHED,
  FAKE,
  FALL_THROUGH,
  FLAG_BITS,
  type FunctionGraph,
  LISTED,
  type Note,
  ON_TREE,
  ORDINARY,
  type Rules,
  SHOWS_BRANCHES,
} from './note.js';
import { RowTable } from './row-table.js';

export interface NoteIndex {
  reader: NoteReader;
  rules: Rules;
  functions: FunctionRecord[];
  /** What relative source names start from. */
  directory: string;
}

/** Reads a note's function headers, and steps over the rest. */
export function indexNote(location: NoteLocation, bytes: Buffer): NoteIndex {
  const reader = new NoteReader(location.local, bytes);
  const functions: FunctionRecord[] = [];
  let lastHasLines = false;
  for (let tag = reader.nextRecord(); tag !== 0; tag = reader.nextRecord()) {
    if (tag === TAG.function) functions.push(reader.functionRecord());
    else if (reader.isNewer) reader.checkRecord(tag);
    if (tag === TAG.function || tag === TAG.lines) lastHasLines = tag === TAG.lines;
  }
  // clang borrows gcc's version numbers, but gives itself away by using the stamp as every graph's checksum.
  const isClang = functions.length > 0 && functions.every((each) => each.cfgChecksum === reader.stamp);
  // clang closes a note with a mark. gcc does not, but lists at least the first line of a function from the source.
  if (isClang && !reader.hasEndMark) throw reader.endsEarly('it has no end mark');
  const last = functions.at(-1);
  if (!isClang && last && !last.artificial && last.startLine > 0 && !lastHasLines)
    throw reader.endsEarly(`function ${last.name} has no lines`);
  // gcov leaves out artificial functions, and llvm-cov does not.
  if (isClang) for (const each of functions) each.artificial = false;
  const rules = isClang ? 'clang' : reader.version >= 900 ? 'gcc' : reader.version >= 800 ? 'gcc8' : 'gcc4';
  return { reader, rules, functions, directory: compilationDirectory(location, reader.cwd, reader.sources) };
}

/** Turns notes into typed arrays over the points of one table. Its scratch space serves all of them. */
export class NoteParser {
  private readonly arcs = new IntList();
  private readonly mentions = new IntList();
  private readonly rows: RowTable;
  /** For each block of the current function, how many arcs that can be branches leave it. */
  private exits = new Int32Array(256);
  private index!: NoteIndex;
  private files: RecordedFile[] = [];
  private readonly filesBySpelling = new Map<string, RecordedFile>();
  private blocksInNote = 0;

  constructor(private readonly points: PointTable) {
    this.rows = new RowTable(points);
  }

  parse(index: NoteIndex): Note {
    this.index = index;
    this.files = [];
    this.arcs.length = this.mentions.length = this.blocksInNote = 0;
    this.rows.startNote();
    const { reader, rules } = index;
    const groups = rules === 'gcc' || rules === 'gcc8' ? this.findGroups() : new Set();
    const functions = new Map<number, FunctionGraph>();
    for (const record of index.functions) {
      if (record.startLine < 0 || functions.has(record.ident))
        throw reader.malformed(`function ${record.name} is damaged`);
      const file = this.fileOf(record.source);
      this.rows.startFunction(groups.has(record) ? file : undefined, record.startLine, record.endLine);
      functions.set(record.ident, this.parseFunction(record, file));
    }
    const rows = this.rows.finish(rules);
    if (!rows) throw reader.malformed(`a line has more than the limit of ${LIMITS.branches} branches`);
    return { rules, version: reader.version, functions, arcs: this.arcs.copy(), mentions: this.mentions.copy(), rows };
  }

  /** The functions that share their first line with another, as those from one macro do. */
  private findGroups(): Set<FunctionRecord> {
    const first = new Map<number, FunctionRecord>();
    const grouped = new Set<FunctionRecord>();
    for (const record of this.index.functions) {
      if (record.artificial) continue;
      const place = record.startLine * 2 ** 21 + this.fileOf(record.source).index;
      const other = first.get(place);
      if (other) grouped.add(other).add(record);
      else first.set(place, record);
    }
    return grouped;
  }

  private fileOf(source: number): RecordedFile {
    return (this.files[source] ??= this.fileNamed(this.index.reader.sources[source]));
  }

  /** Notes name the same few hundred headers over and over, and normalizing a path is slow. */
  private fileNamed(source: string): RecordedFile {
    const { directory } = this.index;
    const spelling = source[0] === '/' ? source : `${directory}\0${source}`;
    let file = this.filesBySpelling.get(spelling);
    if (!file)
      this.filesBySpelling.set(spelling, (file = this.points.file(recordedSourcePath(directory, source), true)));
    return file;
  }

  private parseFunction(record: FunctionRecord, file: RecordedFile): FunctionGraph {
    const { reader, rules } = this.index;
    const graph: FunctionGraph = {
      name: record.name,
      lineChecksum: record.lineChecksum,
      cfgChecksum: record.cfgChecksum,
      counterCount: 0,
      point: record.artificial ? -1 : this.points.function(file, record.name, record.startLine),
      blockCount: 0,
      arcsStart: this.arcs.length,
      arcsEnd: 0,
      mentionsStart: this.mentions.length,
      mentionsEnd: 0,
      plan: undefined,
    };
    // Compilers write a function's blocks, then its arcs, then its lines.
    reader.end = record.bodyStart;
    let tag = reader.nextRecord();
    if (tag === TAG.blocks) this.readBlocks(graph);
    if (graph.blockCount < 2) throw reader.malformed(`function ${graph.name} has no blocks`);
    for (tag = reader.nextRecord(); tag === TAG.arcs; tag = reader.nextRecord()) this.readArcs(graph);
    graph.arcsEnd = this.arcs.length;

    const ordinary = findOrdinaryBlocks(this.arcs.items, graph);
    const lastRows = rules === 'gcc4' ? new Int32Array(graph.blockCount).fill(-1) : undefined;
    for (; tag !== 0 && tag !== TAG.function; tag = reader.nextRecord()) {
      if (tag === TAG.arcs) throw reader.malformed(`the records of function ${graph.name} are out of order`);
      if (tag !== TAG.lines || record.artificial) continue;
      const block = this.readBlockNumber(graph);
      if (rules === 'clang') this.readClangLines(block, file);
      else if (lastRows) lastRows[block] = this.readOldGccLines(block, file);
      else this.readGccLines(block, graph, file, !ordinary || ordinary[block] ? LISTED | ORDINARY : LISTED);
    }
    if (lastRows) this.showOldGccBranches(lastRows);
    graph.mentionsEnd = this.mentions.length;
    return graph;
  }

  private readBlocks(graph: FunctionGraph): void {
    const { reader } = this.index;
    const count = reader.version >= 800 ? reader.word() >>> 0 : reader.recordSize / 4;
    this.blocksInNote += count;
    if (count > LIMITS.blocksInFunction || this.blocksInNote > LIMITS.blocksInNote) {
      throw reader.malformed(
        `function ${graph.name} is past the limit of ${LIMITS.blocksInFunction} blocks, or ${LIMITS.blocksInNote} in a note`,
      );
    }
    graph.blockCount = count;
    this.exits = grown(this.exits, count).fill(0, 0, Math.max(count, 0));
  }

  private readBlockNumber(graph: FunctionGraph): number {
    const { reader } = this.index;
    const block = reader.word();
    if (block < 0 || block >= graph.blockCount)
      throw reader.malformed(`function ${graph.name} names a block that it lacks`);
    return block;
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

  /** gcov attaches a block to the highest line of each run of lines in one file. */
  private readGccLines(block: number, graph: FunctionGraph, functionFile: RecordedFile, flags: number): void {
    // The last block is left out because it was once the exit. gcov still does so.
    const attachable = block !== 0 && block !== graph.blockCount - 1;
    let file = functionFile;
    // A run without lines keeps the previous run's, and attaches the block to it once more.
    let highestRow = -1;
    for (;;) {
      for (let line = this.readLineNumber(), highest = 0; line !== 0; line = this.readLineNumber()) {
        const row = this.rows.rowOf(file, line);
        this.addMention(block, row, flags);
        if (flags & ORDINARY) this.rows.countOrdinaryMention(row);
        if (line >= highest) highestRow = row;
        highest = Math.max(highest, line);
      }
      if (attachable && highestRow >= 0) this.attach(block, highestRow, ATTACHED | SHOWS_BRANCHES);
      const source = this.index.reader.source();
      if (source < 0) return;
      file = this.fileOf(source);
    }
  }

  /** Before gcc 8 a line is the sum of the blocks that list it. Returns the row of the last line, or -1. */
  private readOldGccLines(block: number, functionFile: RecordedFile): number {
    let row = -1;
    for (let file = functionFile; ;) {
      for (let line = this.readLineNumber(); line !== 0; line = this.readLineNumber()) {
        row = this.rows.rowOf(file, line);
        this.addMention(block, row, LISTED);
      }
      const source = this.index.reader.source();
      if (source < 0) return row;
      file = this.fileOf(source);
    }
  }

  /** Before gcc 8 branches show on their block's last line, or for a block without lines, on an earlier block's. */
  private showOldGccBranches(lastRows: Int32Array): void {
    for (let block = 1, row = -1; block < lastRows.length - 1; block++) {
      if (lastRows[block] >= 0) row = lastRows[block];
      if (row >= 0) this.attach(block, row, SHOWS_BRANCHES);
    }
  }

  /**
   * llvm-cov attaches a block to all its lines, and puts branches on the last. It knows that line by number alone,
   * so a line of that number in another of the block's files shows the branches too.
   */
  private readClangLines(block: number, functionFile: RecordedFile): void {
    const listed: { row: number; line: number }[] = [];
    for (let file = functionFile; ;) {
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
    const branches = flags & SHOWS_BRANCHES && this.exits[block] > 1 ? this.exits[block] : 0;
    if (flags & ATTACHED) this.rows.markAttached(row);
    this.addMention(block, row, branches ? flags : flags & ~SHOWS_BRANCHES);
    if (branches) this.mentions.push(this.rows.addBranches(row, branches));
  }

  private addMention(block: number, row: number, flags: number): void {
    this.mentions.pushPair(row, (block << FLAG_BITS) | flags);
  }
}

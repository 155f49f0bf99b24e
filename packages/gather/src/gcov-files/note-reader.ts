import { GcovReader, TAG } from './reader.js';

export interface FunctionRecord {
  ident: number;
  lineChecksum: number;
  cfgChecksum: number;
  name: string;
  artificial: boolean;
  /** An index into `sources`. */
  source: number;
  startLine: number;
  /** These two are 0 before gcc 8. */
  startColumn: number;
  endLine: number;
  /** Where the records that follow its header start. */
  bodyStart: number;
}

/** On the tree, fake, fall-through, and the true and false sides of a condition. */
const KNOWN_ARC_FLAGS = 0b11111;

/**
 * Reads the parts of a .gcno that name things: its header, its functions and its source files.
 * The fields are those that `read_graph_file` in gcc's gcov.cc reads.
 */
export class NoteReader extends GcovReader {
  /** The compiler's working directory, where the note records one. */
  readonly cwd: string | undefined;
  /** The source files met so far, spelled as the compiler saw them. */
  readonly sources: string[] = [];
  /** For each length of name, the (position, source) pairs met so far. */
  private readonly seenNames = new Map<number, number[]>();
  /** The name that was read last, which is most often the next one too. */
  private readonly latest = { start: 0, size: 0, source: 0 };

  constructor(file: string, bytes: Buffer) {
    super(file, bytes, 'gcno');
    const cwd = this.version >= 900 ? this.string() : '';
    this.cwd = cwd.startsWith('/') ? cwd : undefined;
    if (this.version >= 800) this.word(); // Whether gcov may mark lines that have unexecuted blocks.
  }

  functionRecord(): FunctionRecord {
    const ident = this.word();
    const lineChecksum = this.word();
    const cfgChecksum = this.word();
    const name = this.string();
    const artificial = this.version >= 800 && this.word() !== 0;
    const source = this.source();
    if (source < 0) throw this.malformed(`function ${name} names no source file`);
    const startLine = this.word();
    let startColumn = 0;
    let endLine = 0;
    if (this.version >= 800) {
      startColumn = this.word();
      endLine = this.word();
    }
    // Only the end column is left.
    if (this.isNewer && this.end - this.position !== 4) throw this.malformed(`function ${name} has unknown fields`);
    const bodyStart = this.end;
    return { ident, lineChecksum, cfgChecksum, name, artificial, source, startLine, startColumn, endLine, bodyStart };
  }

  /**
   * Reads a file name as an index into `sources`, or -1 for the null string. A note repeats a few names
   * thousands of times, so they are compared as bytes and decoded once.
   */
  source(): number {
    const start = this.skipString();
    const size = this.position - start;
    if (size === 0) return -1;
    const { latest } = this;
    if (size === latest.size && this.sameBytes(latest.start, start, size)) return latest.source;
    latest.start = start;
    latest.size = size;
    latest.source = this.findOrAddSource(start, size);
    return latest.source;
  }

  private findOrAddSource(start: number, size: number): number {
    let seen = this.seenNames.get(size);
    if (!seen) {
      seen = [];
      this.seenNames.set(size, seen);
    }
    for (let i = 0; i < seen.length; i += 2) {
      if (this.sameBytes(seen[i], start, size)) return seen[i + 1];
    }
    const source = this.sources.length;
    seen.push(start, source);
    this.sources.push(this.textAt(start, this.position));
    return source;
  }

  /** Compares from the end, where paths differ. */
  private sameBytes(a: number, b: number, size: number): boolean {
    const { view } = this;
    let rest = size;
    for (; rest >= 4; rest -= 4)
      if (view.getInt32(a + rest - 4, true) !== view.getInt32(b + rest - 4, true)) return false;
    for (; rest > 0; rest--) if (view.getUint8(a + rest - 1) !== view.getUint8(b + rest - 1)) return false;
    return true;
  }

  /** Throws unless the current record is exactly as the newest known gcc writes it. Only for blocks, arcs and lines. */
  checkRecord(tag: number): void {
    if (tag !== TAG.blocks && tag !== TAG.arcs && tag !== TAG.lines) throw this.malformed('it has an unknown record');
    this.word(); // The number of blocks, or the block that the record is about.
    if (tag === TAG.lines) this.skipLines();
    while (tag === TAG.arcs && this.position < this.end) {
      this.word(); // The target block.
      if (this.word() & ~KNOWN_ARC_FLAGS) throw this.malformed('an arc has unknown flags');
    }
    if (this.position !== this.end) throw this.malformed('a record has unknown fields');
  }

  /** A list of lines has a 0 before each file name, and ends with an empty name. */
  private skipLines(): void {
    while (true) {
      const line = this.word();
      if (line !== 0) continue;
      const source = this.source();
      if (source < 0) return;
    }
  }

  /** Reads the rest of the note only for the source files that it names. */
  readAllSources(): string[] {
    for (let tag = this.nextRecord(); tag !== 0; tag = this.nextRecord()) {
      if (tag === TAG.function) this.functionRecord();
      if (tag !== TAG.lines) continue;
      this.word(); // The block.
      this.skipLines();
    }
    return this.sources;
  }
}

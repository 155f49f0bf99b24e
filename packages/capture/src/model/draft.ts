import { InputError, LIMITS } from '@kernel-cov/core';
import type { Placement } from '@kernel-cov/gather';
import type { PackedCounts } from './hit-sums.js';
import { HitPacker } from './hits.js';
import { IntList } from './int-list.js';
import type { KindName } from './kinds.js';
import type { PointTable, RecordedFile } from './point-table.js';
import { mergeVersion, type Versions } from './versions.js';

const SHOWN_CHARACTERS = 60;

export const PRIME_PATHS_WARNING =
  'the inputs have prime paths (-fpath-coverage), which are left out. To see them, use gcov --prime-paths.';

/** A record of a tracefile that could not be read, and was left out. */
export interface DroppedRecord {
  /** Its line in the tracefile. */
  line: number;
  /** Shortened, if it is long. */
  text: string;
  /** The source file whose section held it. */
  file: RecordedFile | undefined;
}

/** What an input has of one test, or a part of that. */
export interface DraftTest {
  /** That of its capture. */
  name: string;
  named: boolean;
  packed: Uint8Array;
  /** The branches that it reached and never took, packed with a count of 0, unless they are among `packed`. */
  reached?: Uint8Array;
  /** What a database remembers of it. */
  stored?: { test: string; result: string | undefined; input: string };
}

/** What a reader has found in one input. None of it counts until the builder accepts the whole. */
export class Draft {
  /** The points that exist, hit or not, each once. */
  readonly declared = new IntList();
  readonly hits = new HitPacker();
  readonly tests: DraftTest[] = [];
  /** Packed hits that add to the totals alone. */
  readonly countsOfNoTest: Uint8Array[] = [];
  /** The files that a database has placed already. */
  readonly placements: Placement[] = [];
  /** The kinds that the input has, even if none of their points was read. */
  readonly expectedKinds: KindName[] = [];
  /** The indexes of the recorded files that it has conditions of, even if an earlier input declared those. */
  readonly filesWithConditions = new Set<number>();
  readonly versions = new Map<RecordedFile, Versions>();
  negativeCounts = 0;
  readonly warnings = new Set<string>();
  /** What a tracefile's reader left out of one of its objects. */
  readonly skippedParts: InputError[] = [];
  readonly droppedRecords: DroppedRecord[] = [];
  /** An object of its own, so that a reader can remember it without keeping the draft alive. */
  readonly status = { accepted: false };
  private currentTest: string | undefined;

  constructor(
    readonly points: PointTable,
    readonly input: string,
    /** The test name for counts that the input gives without one. */
    readonly defaultTest: string,
    private readonly serial: number,
  ) {}

  declare(point: number): void {
    if (this.points.declaredBy[point] === this.serial) return;
    this.points.declaredBy[point] = this.serial;
    this.declared.push(point);
  }

  declareAll(points: Int32Array): void {
    for (let i = 0; i < points.length; i++) this.declare(points[i]);
  }

  /** Puts the hits that follow under this test. An empty name stands for the default one. */
  startTest(name: string): void {
    if (name === this.currentTest) return;
    this.endTest();
    this.currentTest = name;
  }

  endTest(): void {
    if (this.currentTest === undefined) return;
    this.tests.push({
      name: this.currentTest || this.defaultTest,
      named: this.currentTest !== '',
      packed: this.hits.take(),
    });
    this.currentTest = undefined;
  }

  /** Adds a whole snapshot's counts, or a part of them, to the default test. */
  addCounts({ hits, reached, negativeCounts }: PackedCounts): void {
    this.tests.push({ name: this.defaultTest, named: true, packed: hits, reached });
    this.negativeCounts += negativeCounts;
  }

  /** The warning is shown only if this input is accepted, and once however many inputs give it. */
  warn(message: string): void {
    this.warnings.add(message);
  }

  dropRecord(record: DroppedRecord): void {
    if (this.droppedRecords.length === LIMITS.droppedRecords) {
      const reason = `more than the limit of ${LIMITS.droppedRecords} records cannot be read`;
      throw new InputError(this.input, reason, 'Capture it again.', this.droppedRecords[0].line);
    }
    const shown = record.text.length > SHOWN_CHARACTERS ? `${record.text.slice(0, SHOWN_CHARACTERS)}...` : record.text;
    // A copy, because a slice would keep the whole line in memory.
    this.droppedRecords.push({ ...record, text: Buffer.from(shown).toString() });
  }

  addVersion(file: RecordedFile, line: number, value: string): void {
    if (!this.versions.has(file)) this.versions.set(file, new Map());
    mergeVersion(this.versions.get(file)!, line, value);
  }
}

import { InputError, LIMITS } from '@kernel-cov/core';
import { HitPacker } from './hits.js';
import { IntList } from './int-list.js';
import type { PointTable, RecordedFile } from './point-table.js';

/** Stands in for a version on which the inputs disagree. */
export const CONFLICT = '\0';

const SHOWN_CHARACTERS = 60;

/** A record of a tracefile that made no sense, and was left out. */
export interface DroppedRecord {
  /** Its line in the tracefile. */
  line: number;
  /** Shortened, if it is long. */
  text: string;
  /** The source file whose section held it. */
  file: RecordedFile | undefined;
}

/** What a reader has found in one input. None of it counts until the builder accepts the whole. */
export class Draft {
  /** The points that exist, hit or not, each once. */
  readonly declared = new IntList();
  readonly hits = new HitPacker();
  readonly tests: { name: string; named: boolean; packed: Uint8Array }[] = [];
  /** Facts that must agree between inputs of one build, such as line checksums: (subject, value) per file. */
  readonly versions = new Map<RecordedFile, Map<number, string>>();
  negativeCounts = 0;
  readonly warnings = new Set<string>();
  readonly droppedRecords: DroppedRecord[] = [];
  /** An object of its own, so that a reader can remember it without keeping the draft alive. */
  readonly status = { accepted: false };
  private current: string | undefined;

  constructor(
    readonly points: PointTable,
    readonly input: string,
    /** The name for data that the input itself puts under no test. */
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
    if (name === this.current) return;
    this.endTest();
    this.current = name;
  }

  endTest(): void {
    if (this.current === undefined) return;
    this.tests.push({ name: this.current || this.defaultTest, named: this.current !== '', packed: this.hits.take() });
    this.current = undefined;
  }

  /** The user hears this once, however many inputs say it, and only if this input is accepted. */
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

  noteVersion(file: RecordedFile, subject: number, value: string): void {
    let versions = this.versions.get(file);
    if (!versions) this.versions.set(file, (versions = new Map()));
    const earlier = versions.get(subject);
    versions.set(subject, earlier === undefined || earlier === value ? value : CONFLICT);
  }
}

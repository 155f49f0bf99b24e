import { asReadError, CovError } from '@kernel-cov/core';
import type { Placement } from '@kernel-cov/gather';
import type { Draft } from '../model/draft.js';
import { HitPacker } from '../model/hits.js';
import { declarePoints, type StoredPoints } from './file-points.js';
import { BLOCK_CAPTURES, type Catalog, damagedDatabase, PART } from './format.js';
import { decodeHitBlock } from './hit-block.js';
import { PartReader } from './parts.js';
import { SqliteFile } from './sqlite-file.js';

/** One of a database's files, to be read. */
export interface WantedFile {
  index: number;
  /** Undefined if it is to be placed by its stored path. */
  placement: Placement | undefined;
}

/** A file whose points have been declared. */
interface DeclaredFile {
  index: number;
  points: number[];
  blocks: number[];
}

interface ColumnHits {
  packed: Uint8Array;
  reached: Uint8Array;
}

/** An open database. It stays the same file until it is closed, even if a newer one takes its name. */
export class Database {
  private constructor(
    readonly file: string,
    private readonly sqlite: SqliteFile,
    private readonly parts: PartReader,
    readonly catalog: Catalog,
  ) {}

  static open(file: string): Database {
    const sqlite = asDamage(file, () => new SqliteFile(file));
    try {
      return asDamage(file, () => {
        const parts = new PartReader(file, sqlite);
        return new Database(file, sqlite, parts, parts.json(PART.catalog));
      });
    } catch (error) {
      sqlite.close();
      throw error;
    }
  }

  close(): void {
    this.sqlite.close();
  }

  /** The name by which a test's coverage knows this capture. */
  inputOf(capture: number): string {
    return `${this.file}#${capture + 1}`;
  }

  /** Without `byTest`, only the merged counts are read. Returns the packed hits of the empty jobs. */
  read(wanted: readonly WantedFile[], draft: Draft, { byTest }: { byTest: boolean }): Uint8Array[] {
    return asDamage(this.file, () => {
      const totals = new HitPacker();
      const files = wanted.map((file) => this.declare(file, draft, byTest ? undefined : totals));
      draft.countsOfNoTest.push(totals.take());
      const { captures } = this.catalog;
      const columns = byTest ? this.readColumns(files) : [];
      for (const [index, { test, captureName, result }] of captures.entries()) {
        const hits = columns[index] ?? { packed: new Uint8Array(0) };
        draft.tests.push({
          name: captureName,
          named: true,
          ...hits,
          stored: { test, result, input: this.inputOf(index) },
        });
      }
      return columns.slice(captures.length).map(({ packed }) => packed);
    });
  }

  private declare({ index, placement }: WantedFile, draft: Draft, totals: HitPacker | undefined): DeclaredFile {
    const stored = this.parts.json<StoredPoints>(PART.points(index));
    const file = draft.points.file(placement?.path ?? this.catalog.files[index].path, false);
    if (placement) draft.placements.push(placement);
    const { points, counts } = declarePoints(stored, file, draft);
    if (totals)
      for (let row = 0; row < points.length; row++) if (counts[row] >= 0) totals.add(points[row], counts[row]);
    return { index, points, blocks: stored.blocks };
  }

  private readColumns(files: readonly DeclaredFile[]): ColumnHits[] {
    const { captures, emptyJobs } = this.catalog;
    const columnCount = captures.length + emptyJobs.length;
    const packers = Array.from({ length: Math.min(columnCount, BLOCK_CAPTURES) }, () => ({
      hits: new HitPacker(),
      reached: new HitPacker(),
    }));
    const columns: ColumnHits[] = [];
    for (let block = 0; columns.length < columnCount; block++) {
      const used = packers.slice(0, columnCount - columns.length);
      for (const { index, points, blocks } of files) {
        if (!blocks.includes(block)) continue;
        const bytes = this.parts.bytes(PART.hits(index, block, this.catalog.files.length));
        const { rows, columnStarts, values } = decodeHitBlock(bytes, used.length);
        for (let column = 0; column < used.length; column++) {
          const { hits, reached } = used[column];
          for (let i = 0; i < rows.length; i++) {
            const count = values[columnStarts[i] + column] - 1;
            if (count > 0) hits.add(points[rows[i]], count);
            else if (count === 0) reached.add(points[rows[i]], 0);
          }
        }
      }
      for (const { hits, reached } of used) columns.push({ packed: hits.take(), reached: reached.take() });
    }
    return columns;
  }
}

/** Damage can show as almost any error: from zlib, from a position beyond a page, or from JSON. */
function asDamage<T>(file: string, work: () => T): T {
  try {
    return work();
  } catch (thrown) {
    const error = asReadError(file, thrown);
    throw error instanceof CovError ? error : damagedDatabase(file, 'damaged');
  }
}

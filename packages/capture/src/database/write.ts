import { mkdirSync, realpathSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import {
  asWriteError,
  builtPart,
  claimTemporary,
  CovError,
  type Listener,
  releaseTemporary,
  yieldToEvents,
} from '@kernel-cov/core';
import type { Trees } from '@kernel-cov/gather';
import { type Coverage, endPoint } from '../model/coverage.js';
import type { Hits } from '../model/hits.js';
import { storePoints } from './file-points.js';
import { packHashes } from './focus.js';
import {
  APPLICATION_ID,
  BLOCK_CAPTURES,
  type Catalog,
  FORMAT_VERSION,
  PART,
  PARTS_TABLE,
  type StoredCapture,
} from './format.js';
import { HitBlockWriter } from './hit-block.js';
import { packPart } from './parts.js';
import { treeOf } from './placements.js';
import type * as Sqlite from './sqlite.js';
import { insertAll, type TestFacts, writeTables } from './tables.js';

export interface DatabaseContent extends Pick<
  Catalog,
  'notes' | 'compilers' | 'skipped' | 'droppedRecords' | 'warnings' | 'facts'
> {
  coverage: Coverage;
  trees: Trees;
  tests: TestFacts;
  describeCapture(test: string, input: string): Pick<StoredCapture, 'result' | 'seconds'>;
}

/** Writes a database that appears whole or not at all, so its readers need no lock. */
export async function writeDatabase(file: string, content: DatabaseContent, listener: Listener): Promise<void> {
  const { Database, SQLite3Error } = loadSqlite(file);
  const existing = statSync(file, { throwIfNoEntry: false });
  if (existing && !existing.isFile())
    throw new CovError(`cannot write ${file}: it is not a plain file`, 'Name a file.');
  const target = existing ? realpathSync(file) : file;
  // SQLite makes a lock beside its file, so it gets a directory of its own.
  const work = claimTemporary(dirname(target));
  try {
    mkdirSync(work);
    const written = join(work, 'new.db');
    // SQLite would make a file that only its owner can read.
    writeFileSync(written, '');
    const database = new Database(written);
    try {
      database.exec(
        `PRAGMA journal_mode = OFF; PRAGMA foreign_keys = OFF; PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = ${FORMAT_VERSION}`,
      );
      database.exec(`BEGIN; CREATE TABLE ${PARTS_TABLE} (id INTEGER PRIMARY KEY, data BLOB NOT NULL)`);
      await writeParts(database, content, listener);
      writeTables(database, content.coverage, content.tests);
      database.exec('COMMIT');
    } finally {
      database.close();
    }
    await yieldToEvents();
    renameSync(written, target);
  } catch (error) {
    if (!(error instanceof SQLite3Error)) throw asWriteError(file, error);
    throw new CovError(
      `cannot write ${file}: ${error.message}`,
      'Check that its disk has room, and the limit on file size.',
    );
  } finally {
    releaseTemporary(work);
  }
}

function loadSqlite(file: string): typeof Sqlite {
  const part = builtPart('sqlite.cjs');
  if (part) return createRequire(part)(part);
  throw new CovError(`cannot write ${file}: SQLite is not beside this command`, 'Install the whole package.');
}

/** A capture or an empty job. Its hits are unpacked only when its block is written. */
type Column = () => Hits;

async function writeParts(
  database: Sqlite.Database,
  content: DatabaseContent,
  { onProgress }: Listener,
): Promise<void> {
  const { files } = content.coverage;
  const { catalog, columns } = describe(content);
  const insert = (parts: () => Iterable<[id: number, content: Uint8Array | string]>): void =>
    insertAll(database, PARTS_TABLE, function* () {
      for (const [id, bytes] of parts()) yield [id, packPart(id, bytes)];
    });

  const blocksOfFile = files.map((): number[] => []);
  for (let block = 0; block * BLOCK_CAPTURES < columns.length; block++) {
    onProgress?.('writing the database', block * BLOCK_CAPTURES, columns.length);
    const writer = new HitBlockWriter(
      columns.slice(block * BLOCK_CAPTURES, (block + 1) * BLOCK_CAPTURES).map((hits) => hits()),
    );
    insert(function* () {
      for (const [index, file] of files.entries()) {
        const bytes = writer.encode(file.firstPoint, endPoint(file));
        if (!bytes) continue;
        blocksOfFile[index].push(block);
        yield [PART.hits(index, block, files.length), bytes];
      }
    });
    await yieldToEvents();
  }
  insert(function* () {
    yield [PART.catalog, JSON.stringify(catalog)];
    for (const [index, file] of files.entries())
      yield [PART.points(index), JSON.stringify(storePoints(file, blocksOfFile[index]))];
  });
}

function describe(content: DatabaseContent): { catalog: Catalog; columns: Column[] } {
  const { coverage, trees, tests: _, describeCapture, ...given } = content;
  const { background } = coverage;
  const captures = coverage.tests.flatMap((test) =>
    [...coverage.packedByInput(test)].map(([input, packedHits]) => ({
      stored: {
        test: test.name,
        captureName: test.captureName,
        ...describeCapture(test.name, input),
        run: background?.circumstancesOf(test.name, input)?.run,
      },
      hits: () => coverage.reachOf(packedHits),
    })),
  );
  const emptyJobs = (background?.runs ?? []).flatMap(({ jobs }, run) => jobs.map((job) => ({ ...job, run })));
  const catalog: Catalog = {
    ...given,
    files: coverage.files.map((file) => ({
      name: file.name,
      path: file.path,
      tree: treeOf(file, trees),
      functionHashes: packHashes(file.functions.names),
    })),
    kinds: coverage.kinds.map(({ name }) => name),
    hasBranches: coverage.files.some(({ branches }) => branches.lines.length > 0),
    captures: captures.map(({ stored }) => stored),
    emptyJobs: emptyJobs.map(({ run, seconds }) => ({ run, seconds })),
  };
  return {
    catalog,
    columns: [
      ...captures.map(({ hits }) => hits),
      ...emptyJobs.map(
        ({ hits }) =>
          () =>
            hits,
      ),
    ],
  };
}

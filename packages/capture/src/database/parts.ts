import { deflateSync, inflateSync } from 'node:zlib';
import { InputError, LIMITS } from '@kernel-cov/core';
import { APPLICATION_ID, damagedDatabase, FORMAT_VERSION, PARTS_TABLE } from './format.js';
import { SqliteFile } from './sqlite-file.js';

const ID_BYTES = 4;

/** SQLite has no checksums. zlib's covers a part's content and its id, so neither damage nor a wrong row goes unseen. */
export function packPart(id: number, content: Uint8Array | string): Buffer {
  const start = Buffer.alloc(ID_BYTES);
  start.writeUInt32BE(id);
  return deflateSync(Buffer.concat([start, Buffer.from(content)]));
}

export class PartReader {
  private readonly root: number;

  constructor(
    private readonly file: string,
    private readonly sqlite: SqliteFile,
  ) {
    const { applicationId, userVersion } = sqlite.readHeader();
    if (applicationId !== APPLICATION_ID) {
      throw new InputError(
        file,
        'a SQLite database that kernel-cov did not write',
        'Make one with cov-info -o NAME.db.',
      );
    }
    if (userVersion > FORMAT_VERSION) {
      throw new InputError(file, 'the database was written by a newer kernel-cov', 'Upgrade kernel-cov to read it.');
    }
    if (userVersion < 1) throw damagedDatabase(file, 'damaged');
    this.root = sqlite.rootOf(PARTS_TABLE);
  }

  bytes(id: number): Buffer {
    const packed = this.sqlite.row(this.root, id)?.[1];
    const content = packed instanceof Buffer && inflateSync(packed, { maxOutputLength: LIMITS.databasePartBytes });
    if (!content || content.readUInt32BE(0) !== id) throw damagedDatabase(this.file, 'damaged');
    return content.subarray(ID_BYTES);
  }

  json<T>(id: number): T {
    return JSON.parse(this.bytes(id).toString());
  }
}

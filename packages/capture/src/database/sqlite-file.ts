// The layout is that of "Database File Format" in SQLite's manual.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { damagedDatabase } from './format.js';

const MAGIC = 'SQLite format 3\0';
export const HEADER_BYTES = 100;
const HEADER = { pageSize: 16, reservedBytes: 20, pageCount: 28, userVersion: 60, applicationId: 68 };
const PAGE_TYPE = { interior: 5, leaf: 13 };
/** SQLite's own bound on the depth of a tree. */
const DEEPEST_TREE = 20;
const SCHEMA_PAGE = 1;

export const looksLikeSqlite = (head: Buffer): boolean => head.toString('latin1', 0, MAGIC.length) === MAGIC;

export const applicationIdOf = (head: Buffer): number | undefined =>
  looksLikeSqlite(head) && head.length >= HEADER_BYTES ? head.readInt32BE(HEADER.applicationId) : undefined;

type Value = number | Buffer | null;

/** A page of a table's b-tree. */
interface TreePage {
  bytes: Buffer;
  isLeaf: boolean;
  /** Where its cells start, in the order of their row ids. */
  cells: number[];
  /** Of an interior page: the child with the rows after those of its last cell. */
  lastChild: number;
}

/**
 * Finds rows of a SQLite file by their ids. It takes no lock and writes nothing, so any number may read at once, from any
 * place. The SQLite that needs no compiler makes a lock directory even to read, and is slower to start than a question is.
 */
export class SqliteFile {
  private readonly fd: number;
  private pageSize = 0;
  private usableBytes = 0;
  private pageCount = 0;
  private readonly interiorPages = new Map<number, TreePage>();

  constructor(private readonly file: string) {
    this.fd = openSync(file, 'r');
  }

  close(): void {
    closeSync(this.fd);
  }

  /** Must be called first. */
  readHeader(): { applicationId: number; userVersion: number } {
    const header = this.read(0, HEADER_BYTES);
    const stated = header.readUInt16BE(HEADER.pageSize);
    this.pageSize = stated === 1 ? 65_536 : stated;
    this.usableBytes = this.pageSize - header[HEADER.reservedBytes];
    this.pageCount = header.readUInt32BE(HEADER.pageCount);
    if (this.pageSize < 512) throw this.damaged();
    if (fstatSync(this.fd).size < this.pageCount * this.pageSize) throw damagedDatabase(this.file, 'cut short');
    return {
      applicationId: header.readInt32BE(HEADER.applicationId),
      userVersion: header.readInt32BE(HEADER.userVersion),
    };
  }

  /** The first page of a table. */
  rootOf(table: string): number {
    const pending = [SCHEMA_PAGE];
    for (let visited = 0; pending.length > 0 && visited < this.pageCount; visited++) {
      const page = this.treePage(pending.pop()!);
      if (!page.isLeaf) pending.push(page.lastChild, ...page.cells.map((cell) => page.bytes.readUInt32BE(cell)));
      for (const cell of page.isLeaf ? page.cells : []) {
        const [type, name, , root] = this.rowAt(page, cell);
        if (String(type) === 'table' && String(name) === table && typeof root === 'number') return root;
      }
    }
    throw this.damaged();
  }

  /** Text comes as its bytes. */
  row(root: number, id: number): Value[] | undefined {
    let page = this.treePage(root);
    for (let depth = 0; depth < DEEPEST_TREE; depth++) {
      const { bytes, cells } = page;
      const cell = firstCellFrom(page, id);
      if (page.isLeaf)
        return cell < cells.length && idOfCell(page, cell) === id ? this.rowAt(page, cells[cell]) : undefined;
      page = this.treePage(cell < cells.length ? bytes.readUInt32BE(cells[cell]) : page.lastChild);
    }
    throw this.damaged();
  }

  private rowAt({ bytes }: TreePage, cell: number): Value[] {
    const size = readVarint(bytes, cell);
    const start = readVarint(bytes, size.end).end;
    if (size.value > this.pageCount * this.pageSize) throw this.damaged();
    const local = this.localBytes(size.value);
    const pieces = [bytes.subarray(start, start + local)];
    let left = size.value - local;
    let next = left > 0 ? bytes.readUInt32BE(start + local) : 0;
    // An overflow page starts with the number of the next.
    while (left > 0) {
      const page = this.page(next);
      const piece = page.subarray(4, 4 + Math.min(left, this.usableBytes - 4));
      pieces.push(piece);
      left -= piece.length;
      next = page.readUInt32BE(0);
    }
    return readRecord(Buffer.concat(pieces));
  }

  /** How much of a row of this size lies on its leaf. The rest is on overflow pages. */
  private localBytes(size: number): number {
    const most = this.usableBytes - 35;
    if (size <= most) return size;
    const least = Math.floor(((this.usableBytes - 12) * 32) / 255) - 23;
    const fitting = least + ((size - least) % (this.usableBytes - 4));
    return fitting <= most ? fitting : least;
  }

  private treePage(number: number): TreePage {
    const known = this.interiorPages.get(number);
    if (known) return known;
    const bytes = this.page(number);
    const start = number === SCHEMA_PAGE ? HEADER_BYTES : 0;
    const isLeaf = bytes[start] === PAGE_TYPE.leaf;
    if (!isLeaf && bytes[start] !== PAGE_TYPE.interior) throw this.damaged();
    const pointers = start + (isLeaf ? 8 : 12);
    const cells = Array.from({ length: bytes.readUInt16BE(start + 3) }, (_, cell) =>
      bytes.readUInt16BE(pointers + 2 * cell),
    );
    const page = { bytes, isLeaf, cells, lastChild: isLeaf ? 0 : bytes.readUInt32BE(start + 8) };
    if (!isLeaf) this.interiorPages.set(number, page);
    return page;
  }

  private page(number: number): Buffer {
    if (number < 1 || number > this.pageCount) throw this.damaged();
    return this.read((number - 1) * this.pageSize, this.pageSize);
  }

  private read(position: number, size: number): Buffer {
    const bytes = Buffer.allocUnsafe(size);
    if (readSync(this.fd, bytes, 0, size, position) < size) throw damagedDatabase(this.file, 'cut short');
    return bytes;
  }

  private damaged(): Error {
    return damagedDatabase(this.file, 'damaged');
  }
}

/** A leaf's cell starts with its size, and any other with the number of a child. The row id follows. */
function idOfCell({ bytes, isLeaf, cells }: TreePage, cell: number): number {
  return readVarint(bytes, isLeaf ? readVarint(bytes, cells[cell]).end : cells[cell] + 4).value;
}

function firstCellFrom(page: TreePage, id: number): number {
  let low = 0;
  let high = page.cells.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (idOfCell(page, middle) < id) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Seven bits to a byte, highest first. The ninth byte that the largest numbers have is never needed here. */
function readVarint(bytes: Buffer, start: number): { value: number; end: number } {
  let value = 0;
  for (let at = start; ; at++) {
    const byte = bytes.readUInt8(at);
    value = value * 128 + (byte & 127);
    if (byte < 128) return { value, end: at + 1 };
  }
}

/** By serial type, below those of blobs and text. */
const VALUE_BYTES = [0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0];

/** A record lists the serial type of each value, and then the values. Only small integers, blobs and text are read. */
function readRecord(record: Buffer): Value[] {
  const header = readVarint(record, 0);
  const values: Value[] = [];
  let position = header.value;
  for (let at = header.end; at < header.value;) {
    const { value: type, end } = readVarint(record, at);
    const size = type < VALUE_BYTES.length ? VALUE_BYTES[type] : Math.floor((type - VALUE_BYTES.length) / 2);
    if (type >= VALUE_BYTES.length) values.push(record.subarray(position, position + size));
    else values.push(size >= 1 && size <= 6 ? record.readIntBE(position, size) : null);
    position += size;
    at = end;
  }
  return values;
}

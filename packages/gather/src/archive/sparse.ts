/** A file that `tar --sparse` stored without its holes. */
export interface SparseFile {
  realSize: number;
  /** The offset and size of each stored piece, in turn. Undefined if they are listed at the start of the content. */
  pieces: number[] | undefined;
}

/** Takes in one GNU.sparse.* record of a pax header, in any of the format's three versions. */
export function readSparseRecord(file: SparseFile, key: string, value: string): void {
  if (key === 'size' || key === 'realsize') file.realSize = Number(value);
  if (key === 'map') file.pieces = value.split(',').map(Number);
  if (key === 'offset' || key === 'numbytes') {
    file.pieces ??= [];
    file.pieces.push(Number(value));
  }
}

/** Puts the holes back. Undefined if the list of pieces does not fit the content. */
export function fillHoles(file: SparseFile, stored: Buffer, blockSize: number): Buffer | undefined {
  const { pieces, start } = file.pieces ? { pieces: file.pieces, start: 0 } : readListedPieces(stored, blockSize);
  if (!pieces?.every(isSize) || pieces.length % 2 !== 0) return undefined;
  const whole = Buffer.alloc(file.realSize);
  let at = start;
  for (let i = 0; i < pieces.length; i += 2) {
    const [offset, size] = [pieces[i], pieces[i + 1]];
    if (offset + size > whole.length || at + size > stored.length) return undefined;
    stored.copy(whole, offset, at, at + size);
    at += size;
  }
  return at === stored.length ? whole : undefined;
}

export const isSize = (value: number): boolean => Number.isInteger(value) && value >= 0;

/** The list has the number of pieces and then their offsets and sizes, one a line, and is padded to whole blocks. */
function readListedPieces(stored: Buffer, blockSize: number): { pieces: number[] | undefined; start: number } {
  let at = 0;
  const nextNumber = (): number => {
    const line = /^\d+\n/.exec(stored.toString('latin1', at, at + 21))?.[0];
    at += line?.length ?? 0;
    return line ? Number(line) : NaN;
  };
  const count = nextNumber();
  // Every piece but the last fills at least a block.
  if (Number.isNaN(count) || count > stored.length / blockSize + 1) return { pieces: undefined, start: 0 };
  const pieces = Array.from({ length: 2 * count }, nextNumber);
  return { pieces, start: Math.ceil(at / blockSize) * blockSize };
}

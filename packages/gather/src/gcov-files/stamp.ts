import { type GcovKind, hasGcovMagic } from './reader.js';

/** Every version of both formats starts with a magic number, a version and a stamp. */
export const GCOV_HEADER_BYTES = 12;

/** The number that ties counters to their note. Undefined if the bytes do not start like a file of this kind. */
export function stampOf(bytes: Buffer, kind: GcovKind): number | undefined {
  if (bytes.length < GCOV_HEADER_BYTES || !hasGcovMagic(bytes, kind)) return undefined;
  // A cross build's note has the byte order of the build machine, and its counters that of the target.
  const isBigEndian = bytes[0] === 'g'.charCodeAt(0);
  return isBigEndian ? bytes.readInt32BE(8) : bytes.readInt32LE(8);
}

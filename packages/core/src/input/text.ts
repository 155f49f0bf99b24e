import { isAscii, isUtf8 } from 'node:buffer';
import { asReadError, InputError } from '../errors.js';
import { LIMITS } from '../limits.js';
import { type ByteStream, displayName, openBytes, tooLarge, withFileBytes } from './bytes.js';
import { isFile } from './walk.js';

/** Tells UTF-16 by its byte-order mark, or by the zero bytes that it puts beside ASCII. */
function utf16Encoding(head: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  if (head[0] === 0xff && head[1] === 0xfe) return 'utf-16le';
  if (head[0] === 0xfe && head[1] === 0xff) return 'utf-16be';
  if (head.length < 2) return undefined;
  if (head[0] !== 0 && head[1] === 0 && !head[3]) return 'utf-16le';
  if (head[0] === 0 && head[1] !== 0 && !head[2]) return 'utf-16be';
  return undefined;
}

// What Windows puts at 0x80 to 0x9f, where Latin-1 has control characters.
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** UTF-8 where it is valid; otherwise Latin-1, in which any bytes are text. */
export function decodeBytes(bytes: Buffer, start = 0, end = bytes.length): string {
  const text = bytes.toString('utf8', start, end);
  if (!text.includes('\ufffd') || isUtf8(bytes.subarray(start, end))) return text;
  return bytes.toString('latin1', start, end).replace(/[\x80-\x9f]/g, (c) => WINDOWS_1252[c.charCodeAt(0) - 0x80]);
}

/** The text of a file in any of the encodings that we read, without its byte-order mark. */
export function decodeText(bytes: Buffer): string {
  const utf16 = utf16Encoding(bytes);
  if (utf16) return new TextDecoder(utf16).decode(bytes);
  // ASCII is also UTF-8, but decoding it as Latin-1 is several times faster.
  if (isAscii(bytes)) return bytes.toString('latin1');
  if (isUtf8(bytes)) return bytes.toString('utf8').replace(/^\ufeff/, '');
  // Line by line, so that one Latin-1 name in a comment does not spoil the UTF-8 around it.
  const lines = bytes
    .toString('latin1')
    .replace(/^\xef\xbb\xbf/, '')
    .split('\n');
  return lines.map((line) => decodeBytes(Buffer.from(line, 'latin1'))).join('\n');
}

/**
 * A file that was converted to CRLF more than once has several CRs before each LF. The look-behind stops the search
 * from starting again at each CR of a long run, which would take quadratic time.
 */
export const LINE_END = /(?<!\r)\r*\n|\r/g;

export function splitLines(text: string): string[] {
  const lines = text.split(LINE_END);
  if (lines.at(-1) === '') lines.pop();
  // Files joined with cat carry a byte-order mark in the middle.
  return lines.map((line) => (line.charCodeAt(0) === 0xfeff ? line.slice(1) : line));
}

function countOf(byte: number, bytes: Buffer): number {
  let count = 0;
  for (let at = 0; at < bytes.length; at++) if (bytes[at] === byte) count++;
  return count;
}

/** A line costs far more memory than its bytes, so a file of very short ones must be refused before it is split. */
function decodeWithinLimit(file: string, bytes: Buffer): string {
  const limit = LIMITS.textFileLines;
  if (bytes.length > limit && [0x0a, 0x0d].some((lineEnd) => countOf(lineEnd, bytes) > limit)) {
    throw new InputError(file, `more than the limit of ${limit} lines`, 'Check that it is the right file.');
  }
  return decodeText(bytes);
}

export function readText(file: string): string {
  try {
    return withFileBytes(file, LIMITS.textFileBytes, (bytes) => decodeWithinLimit(file, bytes));
  } catch (error) {
    throw asReadError(file, error);
  }
}

/** A missing file is an empty one. */
export const readTextIfPresent = (file: string): string => (isFile(file) ? readText(file) : '');

/** Like `readText`, but also takes gzip, and `-` for standard input. */
export async function readTextInput(file: string): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of (await openBytes(file)).chunks) {
    size += chunk.length;
    if (size > LIMITS.textFileBytes) throw tooLarge(displayName(file), LIMITS.textFileBytes);
    chunks.push(chunk);
  }
  return decodeWithinLimit(displayName(file), Buffer.concat(chunks));
}

/** Turns UTF-16 into UTF-8, so that a parser of bytes sees ASCII as ASCII. Other encodings pass unchanged. */
export function asciiCompatible(stream: ByteStream): ByteStream {
  const encoding = utf16Encoding(stream.head);
  if (!encoding) return stream;
  async function* transcode(): AsyncGenerator<Buffer> {
    const decoder = new TextDecoder(encoding);
    for await (const chunk of stream.chunks) yield Buffer.from(decoder.decode(chunk, { stream: true }));
    yield Buffer.from(decoder.decode());
  }
  return { head: Buffer.from(new TextDecoder(encoding).decode(stream.head.subarray(0, 4096))), chunks: transcode() };
}

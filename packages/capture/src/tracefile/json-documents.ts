import { decodeBytes, formatBytes, InputError, LIMITS } from '@kernel-cov/core';

const [OPEN, CLOSE, QUOTE, BACKSLASH, NEWLINE] = [...'{}"\\\n'].map((character) => character.charCodeAt(0));
/** White space, and the bytes of a byte-order mark. */
const BETWEEN_DOCUMENTS = new Set([9, 10, 13, 32, 0xef, 0xbb, 0xbf]);

export function malformedJson(file: string, line: number, reason: string): InputError {
  return new InputError(file, `malformed JSON: ${reason}`, 'Make it again with gcov --json-format or cov-info.', line);
}

/** Yields each JSON object of a stream with the line that it starts on. An object may span lines. */
export async function* jsonDocuments(file: string, chunks: AsyncIterable<Buffer>): AsyncIterable<[unknown, number]> {
  let parts: Buffer[] = [];
  let depth = 0;
  let line = 1;
  let firstLine = 1;
  let inString = false;
  let escaped = false;
  // Where the previous document ended, counted from the start of the current chunk. A document's size is measured from
  // there, so that endless white space is refused too.
  let previousEnd = 0;
  const checkSize = (position: number): void => {
    if (position - previousEnd <= LIMITS.jsonDocumentBytes) return;
    const limit = formatBytes(LIMITS.jsonDocumentBytes);
    throw malformedJson(file, firstLine, `a document is larger than the limit of ${limit}`);
  };
  for await (const chunk of chunks) {
    let start = 0;
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at];
      if (byte === NEWLINE) line++;
      if (inString) {
        if (escaped) escaped = false;
        else if (byte === BACKSLASH) escaped = true;
        else if (byte === QUOTE) inString = false;
      } else if (byte === OPEN) {
        if (depth === 0) {
          start = at;
          firstLine = line;
        }
        depth++;
      } else if (depth === 0) {
        if (!BETWEEN_DOCUMENTS.has(byte)) throw malformedJson(file, line, 'there is other text between its documents');
      } else if (byte === QUOTE) {
        inString = true;
      } else if (byte === CLOSE) {
        depth--;
        if (depth > 0) continue;
        checkSize(at + 1);
        yield [parse(file, firstLine, Buffer.concat([...parts, chunk.subarray(start, at + 1)])), firstLine];
        parts = [];
        previousEnd = at + 1;
      }
    }
    if (depth > 0) parts.push(chunk.subarray(start));
    checkSize(chunk.length);
    previousEnd -= chunk.length;
  }
  if (depth > 0) throw malformedJson(file, line, 'it is cut short');
}

function parse(file: string, line: number, bytes: Buffer): unknown {
  try {
    return JSON.parse(decodeBytes(bytes));
  } catch (error) {
    throw malformedJson(file, line, (error as Error).message);
  }
}

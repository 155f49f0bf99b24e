import { LIMITS } from '@kernel-cov/core';

export const LF = 10;
export const CR = 13;

/**
 * Splits a stream into chunks that end at a line end. Only the lines that span two chunks are copied.
 * A line past the limit is yielded unfinished, for the parser to refuse.
 */
export async function* wholeLines(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const whole of chunks) {
    let chunk = whole;
    if (rest.length > 0) {
      const firstEnd = chunk.indexOf(LF) + 1;
      if (firstEnd > 0) {
        yield Buffer.concat([rest, chunk.subarray(0, firstEnd)]);
        chunk = chunk.subarray(firstEnd);
      } else {
        chunk = Buffer.concat([rest, chunk]);
      }
    }
    const afterLf = chunk.lastIndexOf(LF) + 1;
    // A CR in the last byte may be half of a CRLF, so it stays with the rest.
    const end = afterLf + chunk.subarray(afterLf, -1).lastIndexOf(CR) + 1;
    if (end > 0) yield chunk.subarray(0, end);
    // A copy, because the stream may reuse the chunk's memory.
    rest = Buffer.from(chunk.subarray(end));
    const lineBytes = rest.at(-1) === CR ? rest.length - 1 : rest.length;
    if (lineBytes > LIMITS.tracefileLineBytes) break;
  }
  if (rest.length > 0) yield Buffer.concat([rest, Buffer.of(LF)]);
}

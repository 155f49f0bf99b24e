// A reader such as `head` may leave at any time. What is written after that is dropped, and all the work goes on:
// so the other outputs, the warnings and the exit status are the same as if it had stayed.
import { errorCode } from '../errors.js';

/** A socket gives ECONNRESET instead of EPIPE if its reader left data unread. */
export const isClosedPipe = (error: unknown): boolean => ['EPIPE', 'ECONNRESET'].includes(errorCode(error) ?? '');

export function writeToStream(stream: NodeJS.WriteStream, chunk: Uint8Array | string): Promise<void> {
  return new Promise((resolve, reject) => {
    stream.write(chunk, (error) => {
      if (!error) return resolve();
      // The stream also emits the error, which would end a program that uses the library.
      if (stream.listenerCount('error') === 0) stream.once('error', () => {});
      reject(error);
    });
  });
}

/** For messages, whose loss must not stop the work. */
export function writeOrDrop(stream: NodeJS.WriteStream, chunk: Uint8Array | string): void {
  writeToStream(stream, chunk).catch(() => {});
}

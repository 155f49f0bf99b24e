// What passes between a pool and its threads.
import { CovError, errorCode } from '../errors.js';

export interface Request {
  method: string;
  argument: unknown;
  /** False for what every thread is told, which has no result. */
  wantsReply: boolean;
}

export type Reply = { value: unknown } | { failure: Failure };

/** An error, with the fields that copying it between threads would lose. */
export interface Failure {
  message: string;
  hint?: string;
  system?: Pick<NodeJS.ErrnoException, 'code' | 'syscall' | 'path'>;
}

export function failureOf(error: unknown): Failure {
  if (error instanceof CovError) return { message: error.message, hint: error.hint };
  if (!(error instanceof Error)) return { message: String(error) };
  const { message, syscall, path } = error as NodeJS.ErrnoException;
  return syscall ? { message, system: { code: errorCode(error), syscall, path } } : { message };
}

export function errorOf({ message, hint, system }: Failure): Error {
  if (hint !== undefined) return new CovError(message, hint);
  if (system) return Object.assign(new Error(message), system);
  return new CovError(
    `a worker thread failed: ${message.split('\n')[0]}`,
    'Run it again with --jobs 1, which starts no threads and needs the least memory.',
  );
}

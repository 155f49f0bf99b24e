/** A promise with its two ends, as `Promise.withResolvers` gives from Node 22 on. */
export class Deferred<T = void> {
  readonly promise: Promise<T>;
  resolve!: (value: T) => void;
  reject!: (error: unknown) => void;

  constructor() {
    this.promise = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
    // It may be rejected before anyone waits for it, and that is no fault.
    this.promise.catch(() => {});
  }
}

export async function finishesWithin(work: Promise<unknown>, milliseconds: number): Promise<boolean> {
  const late = new Deferred<boolean>();
  // Data that is waiting in a pipe gets its turn before the time counts as up.
  const timer = setTimeout(() => setImmediate(late.resolve, false), milliseconds);
  try {
    return await Promise.race([work.then(() => true), late.promise]);
  } finally {
    clearTimeout(timer);
  }
}

/** Resolves when `work` does, or as soon as `signal` is aborted. */
export async function untilStopped(work: Promise<unknown>, signal: AbortSignal | undefined): Promise<void> {
  const stopped = new Deferred();
  const onAbort = (): void => stopped.resolve();
  if (signal?.aborted) onAbort();
  signal?.addEventListener('abort', onAbort);
  try {
    await Promise.race([work, stopped.promise]);
  } finally {
    signal?.removeEventListener('abort', onAbort);
  }
}

/** After a program has ended, how long a process that it left behind may hold its output open. */
export const LINGER_MS = 250;

// A signal's handler cannot wait for a message, so a pool shares a few words of memory with its threads.

/** Indexes into that memory. */
export const STATE = { isStopping: 0, busyThreads: 1 } as const;

const LONGEST_WAIT_MS = 1000;

export const newPoolState = (): Int32Array => new Int32Array(new SharedArrayBuffer(2 * Int32Array.BYTES_PER_ELEMENT));

export const runningPools = new Set<Int32Array>();

/** Lets no thread start another call, and blocks until each has finished its own, so that what they wrote can be removed. */
export function stopAllThreads(): void {
  const deadline = Date.now() + LONGEST_WAIT_MS;
  for (const state of runningPools) Atomics.store(state, STATE.isStopping, 1);
  for (const state of runningPools) {
    while (Date.now() < deadline) {
      const busy = Atomics.load(state, STATE.busyThreads);
      if (busy === 0) break;
      Atomics.wait(state, STATE.busyThreads, busy, deadline - Date.now());
    }
  }
}

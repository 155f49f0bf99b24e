import { setImmediate } from 'node:timers/promises';

/** Lets signal handlers and finished I/O run in the middle of long synchronous work. */
export async function yieldToEvents(): Promise<void> {
  await setImmediate();
}

import { parentPort, workerData } from 'node:worker_threads';
import { failureOf, type Reply, type Request } from './messages.js';
import { STATE } from './stopping.js';

/** The body of a worker thread: runs the methods that its `ThreadPool` asks for, one at a time. */
export function serve(service: object): void {
  const port = parentPort!;
  const state: Int32Array = workerData;
  const methods = service as Record<string, (argument: unknown) => unknown>;

  async function answer({ method, argument, wantsReply }: Request): Promise<void> {
    Atomics.add(state, STATE.busyThreads, 1);
    try {
      if (Atomics.load(state, STATE.isStopping)) return;
      const value = await methods[method](argument);
      if (wantsReply) port.postMessage({ value } satisfies Reply);
    } catch (error) {
      port.postMessage({ failure: failureOf(error) } satisfies Reply);
    } finally {
      Atomics.sub(state, STATE.busyThreads, 1);
      Atomics.notify(state, STATE.busyThreads);
    }
  }

  let answered = Promise.resolve();
  port.on('message', (request: Request) => {
    answered = answered.then(() => answer(request));
  });
}

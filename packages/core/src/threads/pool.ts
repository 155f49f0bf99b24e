import { availableParallelism } from 'node:os';
import type { Worker } from 'node:worker_threads';
import { builtPart } from '../built-parts.js';
import { errorOf, failureOf, type Reply, type Request } from './messages.js';
import { newPoolState, runningPools } from './stopping.js';

export interface ThreadOptions {
  /** The most threads to work on. Default: the number of cores. The result does not depend on it. */
  jobs?: number;
}

/** With a second request waiting, a thread need not stand idle until the main thread has seen its reply. */
const REQUESTS_PER_THREAD = 2;
/** V8's default of 48 MiB would be most of a thread's memory, and is no quicker. */
const YOUNG_HEAP_MIB = 12;

type Argument<Method> = Method extends (argument: infer A) => unknown ? A : never;
type Result<Method> = Method extends (argument: never) => infer R ? Awaited<R> : never;

interface Call {
  request: Request;
  resolve(value: unknown): void;
  reject(error: Error): void;
}

interface Thread {
  worker: Worker;
  /** In the order in which it will answer them. */
  calls: Call[];
}

/**
 * Worker threads that each run one script, which calls `serve` with a `Service`. Unlike those of general pools, they keep
 * state from one call to the next, and can all be told something at once.
 */
export class ThreadPool<Service> {
  private readonly threads: Thread[] = [];
  private readonly waiting: Call[] = [];
  /** Kept for the threads that start later. */
  private readonly toldToAll: Request[] = [];
  private readonly state = newPoolState();
  private failure: Error | undefined;

  constructor(
    private readonly script: string,
    private readonly options: ThreadOptions,
  ) {}

  get size(): number {
    return this.threads.length;
  }

  get jobs(): number {
    return this.options.jobs ?? availableParallelism();
  }

  /** How many calls to have under way, so that no thread waits while results are taken in order. */
  get capacity(): number {
    return (REQUESTS_PER_THREAD + 1) * this.size;
  }

  /**
   * Starts as many threads as the work pays for. `shares` is its size, in units that are worth one thread's start and
   * warm-up. With less than two, or without the script, none starts, and the caller does the work itself.
   */
  async startFor(shares: number): Promise<void> {
    const { jobs } = this;
    // V8 compiles and collects on a second core in any case, so with only two, threads pay much later.
    const paidFor = Math.floor(jobs === 2 ? shares / 2 : shares);
    const wanted = process.env.COV_THREADS === 'always' ? jobs : Math.min(jobs, paidFor);
    const script = wanted >= 2 && wanted > this.size ? builtPart(this.script) : undefined;
    if (!script) return;
    const { Worker } = await import('node:worker_threads');
    runningPools.add(this.state);
    // The flags that Node was started with may be meant for the main script only, as --eval is.
    const settings = {
      execArgv: [],
      workerData: this.state,
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP_MIB },
    };
    try {
      while (this.size < wanted) this.add(new Worker(script, settings));
    } catch (error) {
      throw errorOf({ message: failureOf(error).message });
    }
  }

  /** Every thread runs this before any later call. */
  tellAll<Name extends keyof Service & string>(method: Name, argument: Argument<Service[Name]>): void {
    const request = { method, argument, wantsReply: false };
    this.toldToAll.push(request);
    for (const { worker } of this.threads) worker.postMessage(request);
  }

  /** Runs a method on whichever thread is free first. Once one call has failed, all do. */
  call<Name extends keyof Service & string>(
    method: Name,
    argument: Argument<Service[Name]>,
  ): Promise<Result<Service[Name]>> {
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(this.failure);
      this.waiting.push({ request: { method, argument, wantsReply: true }, resolve, reject });
      this.dispatch();
    });
  }

  /** Ends the threads, whatever they are doing. It must be called, or the process will not end. */
  async close(): Promise<void> {
    this.fail(new Error('the threads have been closed'));
    this.toldToAll.length = 0;
    await Promise.all(this.threads.splice(0).map(({ worker }) => worker.terminate()));
    runningPools.delete(this.state);
  }

  private add(worker: Worker): void {
    const thread: Thread = { worker, calls: [] };
    this.threads.push(thread);
    worker.on('message', (reply: Reply) => {
      if ('failure' in reply) return this.fail(errorOf(reply.failure));
      thread.calls.shift()?.resolve(reply.value);
      this.dispatch();
    });
    for (const event of ['error', 'messageerror']) {
      worker.on(event, (error) => this.fail(errorOf({ message: failureOf(error).message })));
    }
    worker.on('exit', (status) => this.fail(errorOf({ message: `it ended with status ${status}` })));
    for (const request of this.toldToAll) worker.postMessage(request);
  }

  private dispatch(): void {
    for (let load = 0; load < REQUESTS_PER_THREAD; load++) {
      for (const { worker, calls } of this.threads) {
        const call = calls.length === load ? this.waiting.shift() : undefined;
        if (!call) continue;
        calls.push(call);
        worker.postMessage(call.request);
      }
    }
  }

  private fail(error: Error): void {
    this.failure ??= error;
    const unanswered = [...this.threads.flatMap(({ calls }) => calls.splice(0)), ...this.waiting.splice(0)];
    for (const call of unanswered) call.reject(this.failure);
  }
}

import { decodeText } from '@kernel-cov/core';
import type { Program, Target } from './target.js';
import { Deferred, finishesWithin, untilStopped } from './waiting.js';

const SECONDS = 60;
const MOST_BYTES = 64 * 1024 * 1024;
const DYING_MS = 2000;

export interface ProgramOutput {
  /** As `RunningProgram.exited` has it. A program that took too long, or printed too much, was killed. */
  status: number | undefined;
  stdout: Buffer;
  stderr: Buffer;
}

/** Runs a short program that is no test, such as one that lists tests. */
export async function runProgram(target: Target, program: Program, signal?: AbortSignal): Promise<ProgramOutput> {
  const chunks: Record<string, Buffer[]> = { out: [], err: [] };
  const overflow = new Deferred();
  let bytes = 0;
  const running = target.start(program, {
    onOutput(stream, chunk) {
      bytes += chunk.length;
      if (bytes > MOST_BYTES) overflow.resolve();
      else chunks[stream].push(chunk);
    },
  });
  const output = (status: number | undefined): ProgramOutput => ({
    status,
    stdout: Buffer.concat(chunks.out),
    stderr: Buffer.concat(chunks.err),
  });

  await finishesWithin(untilStopped(Promise.race([running.exited, overflow.promise]), signal), SECONDS * 1000);
  if (!(await finishesWithin(running.exited, 0))) running.kill('SIGKILL');
  if (!(await finishesWithin(running.exited, target.isLocal ? DYING_MS : SECONDS * 1000))) {
    running.abandon();
    return output(-9);
  }
  await running.finish();
  return output(bytes > MOST_BYTES ? -9 : await running.exited);
}

/** A script of ours for the target's sh. Users' text must come in `args`, and never in `text`. */
export function scriptProgram(text: string, ...args: string[]): Program {
  return { path: 'sh', args: ['-c', text, 'sh', ...args], environment: {}, script: { text, args } };
}

/** Runs such a script between tests. It must leave nothing running. */
export function runScript(target: Target, text: string, ...args: string[]): Promise<ProgramOutput> {
  return runProgram(target, { ...scriptProgram(text, ...args), isChore: true });
}

/** A text file of the target, however it was saved. */
export async function readTargetText(target: Target, path: string): Promise<string | undefined> {
  const bytes = await target.files.read(path);
  return bytes && decodeText(bytes);
}

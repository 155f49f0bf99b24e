import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, fstatSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { writeOrDrop } from '@kernel-cov/core';
import { asMortal } from '../targets/local/oom.js';
import { Pipes } from '../targets/local/pipes.js';
import { LINGER_MS } from '../targets/waiting.js';

function isPipe(fd: number): boolean {
  const kind = fstatSync(fd);
  return kind.isFIFO() || kind.isSocket();
}

/**
 * Runs a program that prints where we do. Its output to a pipe passes through us, or it would die of SIGPIPE when our
 * reader leaves. The result is empty if it could not be started.
 */
export async function runWithOurOutput(
  program: string,
  args: string[],
  env: NodeJS.ProcessEnv,
): Promise<{ exitCode?: number; signal?: NodeJS.Signals }> {
  const pipes = new Pipes();
  const relays = ([1, 2].some(isPipe) ? pipes.open() : undefined) ?? [];
  const ends = relays.map(({ reader }, index) => {
    reader.on('data', (chunk) => writeOrDrop([process.stdout, process.stderr][index], chunk));
    return new Promise((resolve) => reader.on('close', resolve));
  });
  const outputs = [1, 2].map((fd) => (isPipe(fd) ? (relays[fd - 1]?.writeFd ?? fd) : fd));
  let exited: Promise<unknown[]>;
  try {
    const child = asMortal(() =>
      spawn(program, args, { env: { ...process.env, ...env }, stdio: ['ignore', ...outputs] }),
    );
    exited = once(child, 'exit');
  } catch (error) {
    exited = Promise.reject(error);
  }
  for (const { writeFd } of relays) closeSync(writeFd);
  const [exitCode, signal] = (await exited.catch(() => [])) as [number?, NodeJS.Signals?];
  await Promise.race([Promise.all(ends), setTimeout(LINGER_MS, undefined, { ref: false })]);
  for (const { reader } of relays) reader.unref();
  pipes.discard();
  return { exitCode: exitCode ?? undefined, signal: signal ?? undefined };
}

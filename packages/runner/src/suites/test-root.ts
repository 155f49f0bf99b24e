import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { CovError, isDirectory, isExecutable, isFile, killGroup, readText, splitLines, walk } from '@kernel-cov/core';
import { chunksOf } from '../results/file-pieces.js';

const LISTING_MS = 60_000;
const MOST_LISTING_BYTES = 16 * 1024 * 1024;

/** The directory that holds the test programs. */
export class TestRoot {
  /** Without IGT's test-list.txt, the programs are taken for plain ones unless they show otherwise. */
  readonly isPlain: boolean;
  private readonly scanned = new Map<string, boolean>();

  constructor(
    readonly path: string,
    private readonly environment: NodeJS.ProcessEnv,
  ) {
    if (!isDirectory(path))
      throw new CovError(`${path} is not a directory`, 'Name the directory of the test programs as TEST_ROOT.');
    this.isPlain = !isFile(join(path, 'test-list.txt'));
  }

  binaries(): string[] {
    if (!this.isPlain)
      return readText(join(this.path, 'test-list.txt'))
        .split(/\s+/)
        .filter((word) => word && word !== 'TESTLIST' && word !== 'END');
    // What `make install` of the kernel's selftests writes, as collection:test.
    const list = join(this.path, 'kselftest-list.txt');
    if (isFile(list))
      return splitLines(readText(list))
        .map((line) => line.trim().replace(':', '/'))
        .filter(Boolean);
    const names = walk(this.path, { skipDirectory: (name) => name.startsWith('.') }).map(({ name }) => name);
    return names.filter((name) => !/(^|\/)\.|\.so(\.\d+)*$/.test(name) && isExecutable(join(this.path, name)));
  }

  /** Asking a plain program for its subtests would run it, so first see whether it knows the question. */
  speaksProtocol(binary: string): boolean {
    if (!this.isPlain || !isExecutable(join(this.path, binary))) return true;
    if (!this.scanned.has(binary)) this.scanned.set(binary, mentionsProtocol(join(this.path, binary)));
    return this.scanned.get(binary)!;
  }

  /** Empty for a program without subtests, and for one that gives no proper list: running it will show what is wrong. */
  async subtestsOf(binary: string): Promise<string[]> {
    if (!this.speaksProtocol(binary)) return [];
    const child = spawn(join(this.path, binary), ['--list-subtests'], {
      env: this.environment,
      stdio: ['ignore', 'pipe', 'ignore'],
      detached: true,
    });
    let text = '';
    child.stdout
      .setEncoding('latin1')
      .on('data', (more: string) => (text += more).length > MOST_LISTING_BYTES && killGroup(child.pid, 'SIGKILL'));
    const timer = setTimeout(() => killGroup(child.pid, 'SIGKILL'), LISTING_MS);
    child.on('exit', () => killGroup(child.pid, 'SIGKILL'));
    const status = await new Promise((resolve) => child.on('close', resolve).on('error', resolve));
    clearTimeout(timer);
    const names = splitLines(text).filter(Boolean);
    return status === 0 && names.every((name) => /^[\w-]+$/.test(name)) ? names : [];
  }
}

function mentionsProtocol(file: string): boolean {
  let tail = '';
  for (const chunk of chunksOf(file)) {
    tail = tail.slice(-16) + chunk.toString('latin1');
    if (tail.includes('list-subtests') || tail.includes('libigt')) return true;
  }
  return false;
}

import { gzipSync } from 'node:zlib';
import type { Target } from '../../targets/target.js';
import { complaintOf, runStep } from './kernel.js';
import { moduleNameOf, readModule, unpackerOf } from './modules.js';

/** In base64 this fits in one argument of a program, even if it does not shrink. */
const UPLOAD_BYTES = 64 * 1024;

/** Why a job's module cannot be loaded. It fails that job, and not the run. */
export class LoadError extends Error {}

/** Loads modules with insmod, since busybox's modprobe takes no other root, and takes away what it brought. */
export class Loader {
  private readonly loaded: string[] = [];
  private readonly temporaries: string[] = [];

  constructor(
    private readonly target: Target,
    private readonly onWarning?: (message: string) => void,
  ) {}

  /** A file that any insmod takes. Unpacking it beforehand also keeps the unpacking out of a test's coverage. */
  async unpacked(file: string): Promise<string> {
    const unpacker = unpackerOf(file);
    if (!unpacker) return file;
    const copy = (await this.must(`cannot unpack ${file}`, 'make_temporary')).trim();
    this.temporaries.push(copy);
    if ((await runStep(this.target, 'unpack', unpacker, file, copy)).status === 0) return copy;
    const bytes = await readModule(this.target, file);
    for (let start = 0; start < bytes.length; start += UPLOAD_BYTES) {
      const text = gzipSync(bytes.subarray(start, start + UPLOAD_BYTES)).toString('base64');
      await this.must(`cannot unpack ${file}`, 'append', copy, text);
    }
    return copy;
  }

  /** `filters` are the one to load it under and the one to put back, or empty. */
  async load(file: string, filters: readonly [string, string] = ['', '']): Promise<void> {
    await this.must(`cannot load ${file}`, 'load', ...filters, await this.unpacked(file));
    this.adopt(file);
  }

  /** Takes on a module that someone else has loaded. */
  adopt(file: string): void {
    this.loaded.push(moduleNameOf(file));
  }

  async cleanUp(): Promise<void> {
    for (const name of this.loaded.splice(0).reverse()) {
      const output = await runStep(this.target, 'unload', name);
      if (output.status !== 0) this.onWarning?.(`the module ${name} stays loaded: ${complaintOf(output)}`);
    }
    for (const file of this.temporaries.splice(0)) await runStep(this.target, 'remove', file);
  }

  private async must(failure: string, ...step: string[]): Promise<string> {
    const output = await runStep(this.target, ...step);
    if (output.status !== 0) throw new LoadError(`${failure}: ${complaintOf(output)}`);
    return output.stdout.toString();
  }
}

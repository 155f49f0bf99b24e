import { listSome, plural } from '@kernel-cov/core';

interface Input {
  name: string;
  /** The indexes of the recorded files that it has hits in, and no conditions of. */
  files: Int32Array;
}

/**
 * Finds the inputs that ran code whose conditions only other inputs record, as a tracefile written without them does.
 * The outcomes that their tests showed would pass for never shown.
 */
export class UnrecordedConditions {
  private readonly inputs: Input[] = [];

  /** `hasHits` and `withConditions` go by the index of a recorded file. */
  add(name: string, hasHits: Uint8Array, withConditions: ReadonlySet<number>): void {
    const files: number[] = [];
    for (let file = 0; file < hasHits.length; file++) if (hasHits[file] && !withConditions.has(file)) files.push(file);
    if (files.length > 0) this.inputs.push({ name, files: Int32Array.from(files) });
  }

  /** `sources` has the name of each recorded file whose source has conditions in the merged coverage. */
  describe(sources: ReadonlyMap<number, string>): string | undefined {
    if (sources.size === 0) return undefined;
    const inputs = new Set<string>();
    const names = new Set<string>();
    for (const input of this.inputs) {
      for (const file of input.files) {
        const name = sources.get(file);
        // Where only some directories are built with conditions, the others rightly run the same headers without.
        if (name === undefined || name.endsWith('.h')) continue;
        inputs.add(input.name);
        names.add(name);
      }
    }
    if (inputs.size === 0) return undefined;
    return (
      `${plural(inputs.size, 'input')} (${listSome([...inputs].sort())}) ran ${listSome([...names].sort())} without ` +
      'recording the conditions that others have, so an outcome may wrongly seem never shown. ' +
      'Write every tracefile with --conditions, and merge only captures of one build.'
    );
  }
}

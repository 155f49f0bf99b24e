import { compareText, CovError, type InputError, plural } from '@kernel-cov/core';

/** Something that could not be read, and so adds nothing to the totals. */
export interface Skipped {
  /** A whole input, or one object of an input that was otherwise read. */
  kind: 'input' | 'object';
  file: string;
  /** The line of a tracefile at which reading stopped. */
  line?: number;
  reason: string;
  hint: string;
  /** The inputs that this concerns. */
  inputs: string[];
}

const MOST_OBJECTS_NAMED = 20;

/** Names and counts what is skipped. One bad object is one entry, however many archives hold it. */
export class SkipList {
  private readonly inputs: Skipped[] = [];
  private readonly objects = new Map<string, Skipped>();

  constructor(private readonly options: { strict?: boolean; onWarning?: (message: string) => void }) {}

  addInput(input: string, error: InputError): void {
    if (this.options.strict) throw error;
    this.inputs.push(entryFor('input', input, error));
  }

  addObject(input: string, error: InputError): void {
    if (this.options.strict) throw new CovError(`${input}: ${error.message}`, error.hint);
    const known = this.objects.get(error.message);
    if (known) known.inputs.push(input);
    else this.objects.set(error.message, entryFor('object', input, error));
  }

  /** Warns of everything skipped, and returns the list. */
  report(): Skipped[] {
    const objects = [...this.objects.values()].sort((a, b) => compareText(a.file, b.file));
    for (const skipped of [...this.inputs, ...objects.slice(0, MOST_OBJECTS_NAMED)]) {
      this.options.onWarning?.(`skipped ${describeSkipped(skipped)}`);
    }
    if (objects.length > MOST_OBJECTS_NAMED) {
      this.options.onWarning?.(
        `skipped ${plural(objects.length - MOST_OBJECTS_NAMED, 'more object')}, ${objects.length} in all.`,
      );
    }
    return [...this.inputs, ...objects];
  }
}

function entryFor(kind: Skipped['kind'], input: string, { file, line, reason, hint }: InputError): Skipped {
  return { kind, file, ...(line !== undefined && { line }), reason, hint, inputs: [input] };
}

export function describeSkipped({ kind, file, line, reason, hint, inputs }: Skipped): string {
  const others = inputs.length > 1 ? ` and ${plural(inputs.length - 1, 'other input')}` : '';
  if (kind === 'object' && inputs[0] !== file) return `${file} in ${inputs[0]}${others}: ${reason}. ${hint}`;
  const place = line === undefined ? file : `${file}:${line}`;
  return `${place}: ${reason}. ${hint}`;
}

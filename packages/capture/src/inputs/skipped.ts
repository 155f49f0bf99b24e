import { addToGroup, compareText, CovError, describeError, InputError, listSome, plural } from '@kernel-cov/core';
import { ConditionsError } from '../gcov/conditions.js';

/** Something that could not be read, and so adds nothing to the totals. */
export interface Skipped {
  /** A whole input, or one object of an input that was otherwise read. */
  kind: 'input' | 'object';
  file: string;
  /** Set if only this much of the object was skipped. */
  part?: 'conditions';
  /** The line of a tracefile at which reading stopped. */
  line?: number;
  reason: string;
  hint: string;
  /** The inputs that this concerns. */
  inputs: string[];
}

/** Every object of an input was skipped. The cause, such as a wrong object tree, is often that of all the inputs. */
export class NoUsableObjectError extends InputError {
  constructor(
    input: string,
    objects: number,
    readonly first: InputError,
  ) {
    const what = objects === 1 ? 'its one object cannot' : `none of its ${plural(objects, 'object')} can`;
    super(input, `${what} be used: ${first.reason} (${first.file})`, first.hint);
  }
}

const MOST_OBJECTS_NAMED = 20;

/** Names and counts what is skipped. One bad object is one entry, however many archives hold it. */
export class SkipList {
  private readonly inputs: Skipped[] = [];
  /** The inputs that share a warning. */
  private readonly inputsByCause = new Map<string, InputError[]>();
  private readonly objects = new Map<string, Skipped>();

  constructor(private readonly options: { strict?: boolean; onWarning?: (message: string) => void }) {}

  addInput(input: string, error: InputError): void {
    if (this.options.strict) throw error;
    this.inputs.push(entryFor('input', input, error));
    addToGroup(this.inputsByCause, error instanceof NoUsableObjectError ? error.first.reason : error.message, error);
  }

  addObject(input: string, error: InputError): void {
    if (this.options.strict) throw new CovError(`${input}: ${error.message}`, error.hint);
    const known = this.objects.get(error.message);
    if (known) known.inputs.push(input);
    else this.objects.set(error.message, entryFor('object', input, error));
  }

  /** What was skipped when a database was made is still missing from it. */
  addStored(database: string, all: readonly Skipped[]): void {
    for (const skipped of all) {
      const error = new InputError(skipped.file, skipped.reason, skipped.hint, skipped.line);
      if (this.options.strict) throw new CovError(`${database} was made without ${error.message}`, error.hint);
      if (skipped.kind === 'input') {
        this.inputs.push(skipped);
        addToGroup(this.inputsByCause, error.message, error);
      } else {
        const inputs = [...(this.objects.get(error.message)?.inputs ?? []), ...skipped.inputs];
        this.objects.set(error.message, { ...skipped, inputs });
      }
    }
  }

  /** Warns of everything skipped, and returns the list. */
  report(): Skipped[] {
    const objects = [...this.objects.values()].sort((a, b) => compareText(a.file, b.file));
    for (const errors of this.inputsByCause.values()) this.options.onWarning?.(`skipped ${describeInputs(errors)}`);
    for (const skipped of objects.slice(0, MOST_OBJECTS_NAMED)) {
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

function describeInputs(errors: InputError[]): string {
  const [error] = errors;
  if (errors.length === 1 || !(error instanceof NoUsableObjectError)) return describeError(error);
  const { reason, file, hint } = error.first;
  const names = listSome(errors.map((each) => each.file));
  return `${errors.length} inputs (${names}): none of their objects can be used: ${reason} (${file}). ${hint}`;
}

function entryFor(kind: Skipped['kind'], input: string, error: InputError): Skipped {
  const { file, line, reason, hint } = error;
  const part = error instanceof ConditionsError && ({ part: 'conditions' } as const);
  return { kind, file, ...part, ...(line !== undefined && { line }), reason, hint, inputs: [input] };
}

export function describeSkipped({ kind, file, line, reason, hint, inputs }: Skipped): string {
  const others = inputs.length > 1 ? ` and ${plural(inputs.length - 1, 'other input')}` : '';
  if (kind === 'object' && inputs[0] !== file) return `${file} in ${inputs[0]}${others}: ${reason}. ${hint}`;
  const place = line === undefined ? file : `${file}:${line}`;
  return `${place}: ${reason}. ${hint}`;
}

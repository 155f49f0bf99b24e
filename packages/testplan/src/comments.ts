import { docComments } from './doc-comments.js';
import type { FieldNames } from './field-names.js';

export type Fields = Map<string, string>;

/** The values of one wildcard. Each key goes into a subtest's name, and its text replaces `arg[n]` in the fields. */
type Argument = Map<string, string>;

/** By the `n` of `arg[n]`, which counts from 1. */
export type Arguments = Map<number, Argument>;

/** A SUBTEST tag. Its name may have wildcards. */
export interface SubtestComment {
  name: string;
  line: number;
  /** Includes the fields that it inherits from its test. */
  fields: Fields;
  arguments: Arguments;
}

export interface TestComment {
  summary: string;
  fields: Fields;
  subtests: SubtestComment[];
}

export interface Diagnostics {
  fault(line: number, message: string): void;
  warning(line: number, message: string): void;
}

/** What the lines read so far in one comment mean for the next line. */
interface CommentState {
  /** The fields of the latest TEST or SUBTEST tag. */
  fields?: Fields;
  /** Shared by all the subtests of the comment. */
  arguments?: Arguments;
  /** The field that a continuation line extends. */
  openField?: string;
  /** The argument that an `@key:` line adds a value to. */
  openArgument?: Argument;
  /** The key in `openArgument` whose text a continuation line extends. */
  openKey?: string;
}

/** Reads the TEST and SUBTEST comments of one source. Every test starts with `initialFields`. */
export function parseComments(
  source: string,
  names: FieldNames,
  initialFields: Fields,
  diagnostics: Diagnostics,
): TestComment[] {
  const parser = new CommentParser(names, initialFields, diagnostics);
  for (const { firstLine, lines } of docComments(source)) parser.read(lines, firstLine);
  return parser.tests;
}

class CommentParser {
  readonly tests: TestComment[] = [];
  private line = 0;

  constructor(
    private readonly names: FieldNames,
    private readonly initialFields: Fields,
    private readonly diagnostics: Diagnostics,
  ) {}

  read(lines: string[], firstLine: number): void {
    const state: CommentState = {};
    for (let index = 0; index < lines.length; index++) {
      this.line = firstLine + index;
      this.readLine(lines[index], state);
    }
  }

  /** Each method that this calls returns whether the line was of its kind. */
  private readLine(text: string, state: CommentState): void {
    if (text === '') return;
    if (this.readTag(text, state)) return;
    if (this.readField(text, state)) return;
    // Before its first tag, a comment may document anything else, such as a function.
    if (!state.fields) return;
    if (this.readArgumentValue(text, state)) return;
    if (this.readArgumentHeader(text, state)) return;
    if (continueField(text, state)) return;
    if (continueArgumentValue(text, state)) return;
    this.warn(`unrecognized line "${text.trim()}": expected a tag, an argument or a field of the config`);
  }

  /** `TEST: summary` or `SUBTEST: name`. TEST is only a tag if it is the first one in its comment. */
  private readTag(text: string, state: CommentState): boolean {
    const [, tag, value] = /^(TEST|SUBTESTS?):\s*(.*)$/s.exec(text) ?? [];
    if (!tag || (tag === 'TEST' && state.fields)) return false;
    state.openField = undefined;
    if (tag === 'TEST') this.startTest(value, state);
    else this.startSubtest(value, state);
    return true;
  }

  private startTest(summary: string, state: CommentState): void {
    state.fields = new Map(this.initialFields);
    this.tests.push({ summary, fields: state.fields, subtests: [] });
  }

  private startSubtest(name: string, state: CommentState): void {
    const test = this.tests.at(-1);
    state.fields = new Map(test?.fields);
    state.fields.delete(this.names.description);
    state.arguments ??= new Map();
    if (test) test.subtests.push({ name, line: this.line, fields: state.fields, arguments: state.arguments });
    else this.fault(`SUBTEST ${name} comes before any TEST: expected a "TEST: summary" comment above it`);
  }

  /** `Field: value`, for a field that the config defines. */
  private readField(text: string, state: CommentState): boolean {
    const colon = text.indexOf(':');
    const name = colon > 0 ? this.names.find(text.slice(0, colon)) : undefined;
    if (name === undefined) return false;
    if (state.fields) state.fields.set(name, text.slice(colon + 1).trimStart());
    else this.warn(`field ${name} is ignored: expected a TEST or SUBTEST tag before it in this comment`);
    state.openField = name;
    state.openArgument = undefined;
    return true;
  }

  /** `@key: text`. */
  private readArgumentValue(text: string, state: CommentState): boolean {
    const [, key, keyText] = /^@(\S+):\s*(.*)$/s.exec(text) ?? [];
    if (!key) return false;
    if (state.openArgument) {
      state.openArgument.set(key, keyText);
      state.openKey = key;
      state.openField = undefined;
    } else {
      this.warn(`invalid argument: @${key}: expected an "arg[n]:" line before it`);
    }
    return true;
  }

  /** `arg[n]:` before `@key:` lines, `arg[n]: placeholder`, or `arg[n].values: a, b`. */
  private readArgumentHeader(text: string, state: CommentState): boolean {
    const [, digits, valuesSuffix, value] = /^arg\[(\d+)\](\.values)?:\s*(.*)$/s.exec(text) ?? [];
    if (!digits) return false;
    const number = Number(digits);
    if (!state.arguments)
      this.fault(`arg[${digits}] belongs to no subtest: expected a SUBTEST before it in this comment`);
    if (number < 1) this.fault('arg[0] does not exist: expected a number from 1');

    const argument: Argument = state.arguments?.get(number) ?? new Map();
    state.arguments?.set(number, argument);
    state.openArgument = argument;
    state.openKey = undefined;
    if (valuesSuffix) {
      for (const key of value.replaceAll(' ', '').split(',').filter(Boolean)) argument.set(key, key);
      return true;
    }
    state.openField = undefined;
    if (value !== '') {
      argument.set(value, `<${value}>`);
      state.openKey = value;
    }
    return true;
  }

  private fault(message: string): void {
    this.diagnostics.fault(this.line, message);
  }

  private warn(message: string): void {
    this.diagnostics.warning(this.line, message);
  }
}

const appendText = (before: string, more: string): string => (before === '' ? more : `${before} ${more}`);

function continueField(text: string, { fields, openField }: CommentState): boolean {
  if (!fields || openField === undefined) return false;
  const before = fields.get(openField);
  if (before === undefined) return false;
  fields.set(openField, appendText(before, text.trim()));
  return true;
}

/** Unlike a field, an argument's text is only continued by an indented line. */
function continueArgumentValue(text: string, { openArgument, openKey }: CommentState): boolean {
  if (!openArgument || openKey === undefined) return false;
  const before = openArgument.get(openKey);
  const more = /^\s+\*?\s*(.*)$/s.exec(text)?.[1];
  if (before === undefined || more === undefined) return false;
  const isPlaceholder = /^<.*>$/s.test(before);
  openArgument.set(openKey, isPlaceholder ? `${before.slice(0, -1)} ${more}>` : appendText(before, more));
  return true;
}

import { documentationBlocks } from './comment-blocks.js';
import type { FieldNames } from './field-names.js';

export type Fields = Map<string, string>;

/** By number, from 1: each argument's keys, which go in the name, and their texts, which go in the fields. */
export type Arguments = Map<number, Map<string, string>>;

/** A SUBTEST tag. Its name may have wildcards. */
export interface SubtestComment {
  name: string;
  line: number;
  /** Its own, and those that it inherits. */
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

/** The state of one comment block. */
interface Block {
  /** Where fields go: to the latest tag. */
  fields?: Fields;
  arguments?: Arguments;
  openField?: string;
  argument?: Map<string, string>;
  argumentKey?: string;
}

/** Reads the TEST and SUBTEST comments of one source. `given` are fields that every test starts with. */
export function parseComments(
  source: string,
  names: FieldNames,
  given: Fields,
  diagnostics: Diagnostics,
): TestComment[] {
  const parser = new CommentParser(names, given, diagnostics);
  for (const { firstLine, lines } of documentationBlocks(source)) parser.read(lines, firstLine);
  return parser.tests;
}

class CommentParser {
  readonly tests: TestComment[] = [];
  private line = 0;

  constructor(
    private readonly names: FieldNames,
    private readonly given: Fields,
    private readonly diagnostics: Diagnostics,
  ) {}

  read(lines: string[], firstLine: number): void {
    const block: Block = {};
    for (let index = 0; index < lines.length; index++) {
      this.line = firstLine + index;
      this.readLine(lines[index], block);
    }
  }

  private readLine(text: string, block: Block): void {
    if (text === '' || this.readTag(text, block) || this.readField(text, block) || !block.fields) return;
    if (this.readArgument(text, block) || this.continueText(text, block)) return;
    this.diagnostics.warning(
      this.line,
      `unrecognized line "${text.trim()}": expected a tag, an argument or a field of the config`,
    );
  }

  private readTag(text: string, block: Block): boolean {
    const [, tag, value] = /^(TEST|SUBTESTS?):\s*(.*)$/s.exec(text) ?? [];
    if (!tag || (tag === 'TEST' && block.fields)) return false;
    block.openField = undefined;
    if (tag === 'TEST') {
      this.tests.push({ summary: value, fields: (block.fields = new Map(this.given)), subtests: [] });
      return true;
    }
    const test = this.tests.at(-1);
    if (!test)
      this.diagnostics.fault(
        this.line,
        `SUBTEST ${value} comes before any TEST: expected a "TEST: summary" comment above it`,
      );
    block.fields = new Map(test?.fields);
    block.fields.delete(this.names.description);
    block.arguments ??= new Map();
    test?.subtests.push({
      name: value,
      line: this.line,
      fields: block.fields,
      arguments: block.arguments,
    });
    return true;
  }

  private readField(text: string, block: Block): boolean {
    const colon = text.indexOf(':');
    const name = colon > 0 ? this.names.find(text.slice(0, colon)) : undefined;
    if (name === undefined) return false;
    if (!block.fields)
      this.diagnostics.warning(
        this.line,
        `field ${name} is ignored: expected a TEST or SUBTEST tag before it in this comment`,
      );
    block.fields?.set(name, text.slice(colon + 1).trimStart());
    block.openField = name;
    block.argument = undefined;
    return true;
  }

  private readArgument(text: string, block: Block): boolean {
    const [, key, keyText] = /^@(\S+):\s*(.*)$/s.exec(text) ?? [];
    if (key) {
      if (!block.argument)
        this.diagnostics.warning(this.line, `invalid argument: @${key}: expected an "arg[n]:" line before it`);
      else [block.argumentKey, block.openField] = [key, undefined];
      block.argument?.set(key, keyText);
      return true;
    }
    const [, number, isList, value] = /^arg\[(\d+)\](\.values)?:\s*(.*)$/s.exec(text) ?? [];
    if (!number) return false;
    if (!block.arguments)
      this.diagnostics.fault(
        this.line,
        `arg[${number}] belongs to no subtest: expected a SUBTEST before it in this comment`,
      );
    if (Number(number) < 1) this.diagnostics.fault(this.line, 'arg[0] does not exist: expected a number from 1');
    const argument = (block.argument = block.arguments?.get(Number(number)) ?? new Map<string, string>());
    block.arguments?.set(Number(number), argument);
    block.argumentKey = isList || value === '' ? undefined : value;
    if (isList) for (const each of value.replaceAll(' ', '').split(',').filter(Boolean)) argument.set(each, each);
    else block.openField = undefined;
    if (block.argumentKey) argument.set(value, `<${value}>`);
    return true;
  }

  private continueText(text: string, { fields, openField, argument, argumentKey }: Block): boolean {
    const join = (before: string, more: string): string => (before === '' ? more : `${before} ${more}`);
    if (openField !== undefined && fields!.has(openField))
      return Boolean(fields!.set(openField, join(fields!.get(openField)!, text.trim())));
    const before = argumentKey === undefined ? undefined : argument?.get(argumentKey);
    if (before === undefined) return false;
    const more = /^\s+\*?\s*(.*)$/s.exec(text)?.[1];
    if (more !== undefined)
      argument!.set(argumentKey!, /^<.*>$/s.test(before) ? `${before.slice(0, -1)} ${more}>` : join(before, more));
    return more !== undefined;
  }
}

import { isUtf8 } from 'node:buffer';
import { decodeText, listSome, plural } from '@kernel-cov/core';
import type { Placement, Trees } from '@kernel-cov/gather';

const [TAB, LF, CR, FIRST_LETTER] = [...'\t\n\rA'].map((character) => character.charCodeAt(0));

/** A source file as UTF-8, cut into lines as compilers cut it: at LF, CRLF and a lone CR. */
export class SourceText {
  readonly bytes: Buffer;
  /** Line n runs from `starts[n - 1]` up to `starts[n]`, its line end included. */
  private readonly starts = [0];

  constructor(content: Buffer) {
    const isPlain = content[0] !== 0xef && content[0] !== 0 && content[1] !== 0 && isUtf8(content);
    let bytes = isPlain ? content : Buffer.from(decodeText(content));
    if (bytes.includes(CR)) bytes = Buffer.from(bytes.toString().replace(/\r\n?/g, '\n'));
    this.bytes = bytes;
    for (let i = 0; i < bytes.length; i++) if (bytes[i] === LF) this.starts.push(i + 1);
    if (bytes.length > 0 && bytes[bytes.length - 1] !== LF) this.starts.push(bytes.length + 1);
  }

  /** Undefined if the file is missing, or lies outside the trees that the user named. */
  static read(trees: Trees, file: Pick<Placement, 'name' | 'path'>): SourceText | undefined {
    const content = trees.readSource(file);
    return content && new SourceText(content);
  }

  get lineCount(): number {
    return this.starts.length - 1;
  }

  start(line: number): number {
    return this.starts[line - 1];
  }

  /** Where the line's text ends, before its line end. */
  end(line: number): number {
    return this.starts[line] - 1;
  }

  /** Whether the line starts with a letter after its tabs. It makes no string, so it can be asked of every line. */
  startsWithWord(line: number): boolean {
    let at = this.start(line);
    while (this.bytes[at] === TAB) at++;
    return this.bytes[at] >= FIRST_LETTER;
  }

  /** Empty for a line that the file does not have. */
  line(line: number): string {
    return line >= 1 && line <= this.lineCount ? this.bytes.toString('utf8', this.start(line), this.end(line)) : '';
  }
}

/** `outcome` says what became of the files, as in "left out". */
export function warnOfMissingSources(
  names: string[],
  { sourceProblems }: Trees,
  outcome: string,
  onWarning?: (message: string) => void,
): void {
  const warn = (files: string[], hint: string): void => {
    if (files.length > 0)
      onWarning?.(`no source for ${plural(files.length, 'file')}, ${outcome}: ${listSome(files)}. ${hint}`);
  };
  const unreadable = names.filter((name) => sourceProblems.has(name));
  warn(
    unreadable.map((name) => `${name} (${sourceProblems.get(name)})`),
    'Check that it is the right file, and readable.',
  );
  warn(
    names.filter((name) => !sourceProblems.has(name)),
    'Sources are read only from -k, -O and --map.',
  );
}

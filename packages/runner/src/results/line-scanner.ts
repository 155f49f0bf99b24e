/** A longer line is no marker, and is not held. */
const LONGEST_LINE = 8192;

export interface ScannedLine {
  /** As Latin-1, without its line end. */
  text: string;
  /** Where it starts in the stream, and where the next line does. */
  start: number;
  end: number;
}

/** Finds the lines that start in a certain way, in a stream of any size and content. */
export class LineScanner {
  private readonly pattern: RegExp;
  /** The unfinished last line. */
  private rest = '';
  private position = 0;

  /** `starts` is a regular expression's source. */
  constructor(starts: string) {
    // A literal line end before it lets the search skip ahead; ^ would also match after a lone CR.
    this.pattern = new RegExp(`\\n((?:${starts})[^\\n]*)(?=\\n)`, 'g');
  }

  push(chunk: Buffer): ScannedLine[] {
    // A NUL ends a line, since it may stand where a crash lost the rest of one.
    const text = `\n${this.rest}${chunk.toString('latin1').replaceAll('\0', '\n')}`;
    const base = this.position - this.rest.length - 1;
    this.position += chunk.length;
    this.rest = text.slice(text.lastIndexOf('\n') + 1);
    if (this.rest.length > LONGEST_LINE) this.rest = '\0';
    return (
      Array.from(text.matchAll(this.pattern))
        .filter((match) => match[1].length <= LONGEST_LINE)
        // The copy frees the chunk's string, which a slice of it would keep alive.
        .map(({ 1: line, index }) => ({
          text: Buffer.from(line, 'latin1').toString('latin1'),
          start: base + index + 1,
          end: base + index + line.length + 2,
        }))
    );
  }

  /** The last line, if it has no line end. */
  end(): ScannedLine[] {
    const size = this.position;
    return this.rest === '' ? [] : this.push(Buffer.from('\n')).map((line) => ({ ...line, end: size }));
  }
}

export const MARKER_STARTS = 'Starting |Subtest |Dynamic subtest ';

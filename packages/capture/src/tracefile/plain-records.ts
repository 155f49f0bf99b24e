import { type Section, UNREACHED } from './section.js';
import { CR, LF } from './whole-lines.js';

const [A, B, D, F, N, R, COLON, COMMA, DASH, ZERO] = [...'ABDFNR:,-0'].map((character) => character.charCodeAt(0));
const IN_C_NAME = Uint8Array.from({ length: 256 }, (_, byte) => Number(/\w/.test(String.fromCharCode(byte))));

/** Nine digits always fit a 32-bit integer. */
const MOST_DIGITS = 9;
/** Longer lines go to the general parser, which checks the limit on their length. */
const LONGEST_FUNCTION_RECORD = 1000;
const NOT_PLAIN = -1;

/**
 * Reads the simplest forms of `DA`, `BRDA`, `FN` and `FNDA` records straight from their bytes. They are nearly all of a
 * tracefile, and making a string of each line would take most of the time.
 */
export class PlainRecordReader {
  /** The next unread byte of the record. */
  private position = 0;

  /** Returns where the next line starts. For any other line it returns -1, and leaves the section as it was. */
  read(bytes: Buffer, at: number, section: Section): number {
    if (hasDaAt(bytes, at)) return this.readLine(bytes, at + 'DA:'.length, section);
    if (bytes[at] === B && bytes[at + 1] === R && hasDaAt(bytes, at + 2))
      return this.readBranch(bytes, at + 'BRDA:'.length, section);
    if (bytes[at] !== F || bytes[at + 1] !== N) return NOT_PLAIN;
    if (bytes[at + 2] === COLON) return this.readFunction(bytes, at + 'FN:'.length, section, 'FN');
    return hasDaAt(bytes, at + 2) ? this.readFunction(bytes, at + 'FNDA:'.length, section, 'FNDA') : NOT_PLAIN;
  }

  /** `DA:line,count` */
  private readLine(bytes: Buffer, start: number, section: Section): number {
    this.position = start;
    const line = this.readField(bytes);
    if (line === NOT_PLAIN) return NOT_PLAIN;
    const count = this.readNumber(bytes);
    if (count === NOT_PLAIN) return NOT_PLAIN;
    const next = afterLineEnd(bytes, this.position);
    if (next >= 0) section.addLine(line, count);
    return next;
  }

  /** `BRDA:line,block,branch,taken` */
  private readBranch(bytes: Buffer, start: number, section: Section): number {
    this.position = start;
    const line = this.readField(bytes);
    if (line === NOT_PLAIN) return NOT_PLAIN;
    const block = this.readField(bytes);
    if (block === NOT_PLAIN) return NOT_PLAIN;
    const branch = this.readField(bytes);
    if (branch === NOT_PLAIN) return NOT_PLAIN;
    let taken = UNREACHED;
    if (bytes[this.position] === DASH) this.position++;
    else taken = this.readNumber(bytes);
    if (taken === NOT_PLAIN) return NOT_PLAIN;
    const next = afterLineEnd(bytes, this.position);
    if (next >= 0) section.addBranch({ line, block, branch, marks: 0, taken });
    return next;
  }

  /** `FN:line,name` or `FNDA:count,name`, where the name is a C identifier. */
  private readFunction(bytes: Buffer, start: number, section: Section, tag: 'FN' | 'FNDA'): number {
    this.position = start;
    const number = this.readField(bytes);
    if (number === NOT_PLAIN) return NOT_PLAIN;
    let end = this.position;
    while (IN_C_NAME[bytes[end]] === 1) end++;
    if (end === this.position || end - start >= LONGEST_FUNCTION_RECORD) return NOT_PLAIN;
    const next = afterLineEnd(bytes, end);
    if (next < 0) return NOT_PLAIN;
    const name = bytes.toString('latin1', this.position, end);
    if (tag === 'FN') {
      section.isOldDialect = true;
      section.addFunction(name, number, 0, 0);
    } else {
      section.addFunction(name, 0, 0, number);
    }
    return next;
  }

  /** A number and the comma after it. */
  private readField(bytes: Buffer): number {
    const value = this.readNumber(bytes);
    if (bytes[this.position] !== COMMA) return NOT_PLAIN;
    this.position++;
    return value;
  }

  private readNumber(bytes: Buffer): number {
    const start = this.position;
    let value = 0;
    let at = start;
    while (at - start < MOST_DIGITS) {
      const digit = bytes[at] - ZERO;
      const isDigit = digit >= 0 && digit <= 9;
      if (!isDigit) break;
      value = value * 10 + digit;
      at++;
    }
    this.position = at;
    return at > start ? value : NOT_PLAIN;
  }
}

function hasDaAt(bytes: Buffer, at: number): boolean {
  return bytes[at] === D && bytes[at + 1] === A && bytes[at + 2] === COLON;
}

/** Where the next line starts if a line ends at `at`, else -1. */
export function afterLineEnd(bytes: Buffer, at: number): number {
  if (bytes[at] === LF) return at + 1;
  if (bytes[at] !== CR) return -1;
  return bytes[at + 1] === LF ? at + 2 : at + 1;
}

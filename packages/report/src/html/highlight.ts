import type { ByteWriter } from '@kernel-cov/core';

const KEYWORDS =
  'asm auto break case const continue default do else enum extern for goto if inline register restrict return sizeof ' +
  'static struct switch typedef typeof union volatile while NULL true false';
const TYPES =
  'bool char double float int long short signed unsigned void size_t ssize_t u8 u16 u32 u64 s8 s16 s32 s64 ' +
  'uint8_t uint16_t uint32_t uint64_t int8_t int16_t int32_t int64_t';
const LONGEST_WORD = 8;

const code = (character: string): number => character.charCodeAt(0);
const SLASH = code('/');
const STAR = code('*');
const QUOTE = code('"');
const APOSTROPHE = code("'");
const BACKSLASH = code('\\');
const HASH = code('#');
const LESS = code('<');
const AMPERSAND = code('&');
const TAB = code('\t');
const SPACE = code(' ');
/** Unicode has a picture of each control character, at this offset. */
const CONTROL_PICTURES = 0x2400;
const LONGEST_ESCAPE = '&amp;'.length;

/** By byte: 0, or a number from 1 to 63 for the characters of identifiers, digits first. */
const WORD_CHARACTER = new Uint8Array(256);
for (const [index, character] of [...'0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_'].entries())
  WORD_CHARACTER[code(character)] = index + 1;
const LAST_DIGIT = WORD_CHARACTER[code('9')];

/** Reads a word as a number in base 64, so that looking it up makes no string. Exact up to `LONGEST_WORD` characters. */
const wordKey = (word: string): number => [...word].reduce((key, each) => key * 64 + WORD_CHARACTER[code(each)], 0);
const WORD_CLASSES = new Map([
  ...KEYWORDS.split(' ').map((word) => [wordKey(word), '<span class=k>'] as const),
  ...TYPES.split(' ').map((word) => [wordKey(word), '<span class=t>'] as const),
]);

/**
 * Writes C as HTML, a line at a time. It works on bytes because a report holds tens of megabytes of source, on
 * which general highlighters take many times longer than all the rest.
 */
export class Highlighter {
  private inComment = false;

  constructor(
    private readonly bytes: Buffer,
    private readonly out: ByteWriter,
  ) {}

  line(start: number, end: number): void {
    const { bytes } = this;
    let at = this.inComment ? this.comment(start, start, end) : start;
    let plainFrom = at;
    while (at < end) {
      const byte = bytes[at];
      let next = at + 1;
      let opening: string | undefined;
      if (WORD_CHARACTER[byte] !== 0) {
        let key = WORD_CHARACTER[byte];
        for (; next < end && WORD_CHARACTER[bytes[next]] !== 0; next++) key = key * 64 + WORD_CHARACTER[bytes[next]];
        if (WORD_CHARACTER[byte] <= LAST_DIGIT) opening = '<span class=n>';
        else if (next - at <= LONGEST_WORD) opening = WORD_CLASSES.get(key);
      } else if (byte === QUOTE || byte === APOSTROPHE) {
        while (next < end && bytes[next] !== byte) next += bytes[next] === BACKSLASH ? 2 : 1;
        next = Math.min(next + 1, end);
        opening = '<span class=s>';
      } else if (byte === HASH && at === start) {
        while (next < end && (bytes[next] === SPACE || bytes[next] === TAB)) next++;
        while (next < end && WORD_CHARACTER[bytes[next]] !== 0) next++;
        opening = '<span class=k>';
      } else if (byte === SLASH && bytes[next] === SLASH) {
        next = end;
        opening = '<span class=c>';
      } else if (byte === SLASH && bytes[next] === STAR) {
        this.text(plainFrom, at);
        at = this.comment(at, at + 2, end);
        plainFrom = at;
        continue;
      }
      if (opening !== undefined) {
        this.text(plainFrom, at);
        this.span(opening, at, next);
        plainFrom = next;
      }
      at = next;
    }
    this.text(plainFrom, end);
  }

  /** Writes the part of a block comment that is on this line, and returns where it ends. */
  private comment(start: number, searchFrom: number, end: number): number {
    const { bytes } = this;
    let at = searchFrom;
    while (at + 1 < end && !(bytes[at] === STAR && bytes[at + 1] === SLASH)) at++;
    this.inComment = at + 1 >= end;
    const stop = this.inComment ? end : at + 2;
    if (stop > start) this.span('<span class=c>', start, stop);
    return stop;
  }

  private span(opening: string, start: number, end: number): void {
    this.out.ascii(opening);
    this.text(start, end);
    this.out.ascii('</span>');
  }

  /** Escapes what HTML would read as markup, and shows control characters as Unicode's pictures of them. */
  private text(start: number, end: number): void {
    const { bytes, out } = this;
    const target = out.reserve((end - start) * LONGEST_ESCAPE);
    let length = out.length;
    for (let at = start; at < end; at++) {
      const byte = bytes[at];
      if (byte === LESS || byte === AMPERSAND)
        length += target.write(byte === LESS ? '&lt;' : '&amp;', length, 'latin1');
      else if (byte >= SPACE || byte === TAB) target[length++] = byte;
      else length += target.write(String.fromCharCode(CONTROL_PICTURES + byte), length);
    }
    out.length = length;
  }
}

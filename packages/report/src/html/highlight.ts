import type { ByteWriter } from '@kernel-cov/core';

const KEYWORDS =
  'asm auto break case const continue default do else enum extern for goto if inline register restrict return sizeof ' +
  'static struct switch typedef typeof union volatile while NULL true false';
const TYPES =
  'bool char double float int long short signed unsigned void size_t ssize_t u8 u16 u32 u64 s8 s16 s32 s64 ' +
  'uint8_t uint16_t uint32_t uint64_t int8_t int16_t int32_t int64_t';

const code = (character: string): number => character.charCodeAt(0);
const SLASH = code('/');
const STAR = code('*');
const QUOTE = code('"');
const APOSTROPHE = code("'");
const BACKSLASH = code('\\');
const HASH = code('#');
const LESS = code('<');
const GREATER = code('>');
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

/** Elements with the shortest names and no role, since a kernel has a million of them. The style sheet gives their looks. */
const TAG = { none: 0, keyword: code('b'), type: code('u'), string: code('q'), number: code('a'), comment: code('i') };
const END_TAG_BYTES = '</b>'.length;

/**
 * The known words as a trie, so that looking one up makes no string. A node has a place in `NEXT_NODE` for each word
 * character. Node 0 is the dead end of all other words.
 */
const ROOT = 1;
const NEXT_NODE = new Uint16Array((KEYWORDS.length + TYPES.length) * 64);
const TAG_OF_NODE = [TAG.none, TAG.none];

function addWord(word: string, tag: number): void {
  let node = ROOT;
  for (const character of word) {
    const place = node * 64 + WORD_CHARACTER[code(character)];
    if (NEXT_NODE[place] === 0) NEXT_NODE[place] = TAG_OF_NODE.push(TAG.none) - 1;
    node = NEXT_NODE[place];
  }
  TAG_OF_NODE[node] = tag;
}
for (const word of KEYWORDS.split(' ')) addWord(word, TAG.keyword);
for (const word of TYPES.split(' ')) addWord(word, TAG.type);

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
    let plainFrom = start;
    let lastTag = TAG.none;
    for (let at = start; at < end;) {
      const byte = bytes[at];
      let next = at + 1;
      let tag = TAG.none;
      if (this.inComment || (byte === SLASH && bytes[next] === STAR)) {
        next = this.endOfComment(this.inComment ? at : at + 2, end);
        tag = TAG.comment;
      } else if (WORD_CHARACTER[byte] !== 0) {
        let node = NEXT_NODE[ROOT * 64 + WORD_CHARACTER[byte]];
        for (; next < end && WORD_CHARACTER[bytes[next]] !== 0; next++)
          node = NEXT_NODE[node * 64 + WORD_CHARACTER[bytes[next]]];
        tag = WORD_CHARACTER[byte] <= LAST_DIGIT ? TAG.number : TAG_OF_NODE[node];
      } else if (byte === QUOTE || byte === APOSTROPHE) {
        while (next < end && bytes[next] !== byte) next += bytes[next] === BACKSLASH ? 2 : 1;
        next = Math.min(next + 1, end);
        tag = TAG.string;
      } else if (byte === HASH && at === start) {
        while (next < end && (bytes[next] === SPACE || bytes[next] === TAB)) next++;
        while (next < end && WORD_CHARACTER[bytes[next]] !== 0) next++;
        tag = TAG.keyword;
      } else if (byte === SLASH && bytes[next] === SLASH) {
        next = end;
        tag = TAG.comment;
      }
      if (tag !== TAG.none) {
        // Words such as `unsigned long` share one element.
        const continues = tag === lastTag && at === plainFrom + 1 && bytes[plainFrom] === SPACE;
        if (continues) this.out.length -= END_TAG_BYTES;
        this.text(plainFrom, at);
        if (!continues) this.tag(tag, false);
        this.text(at, next);
        this.tag(tag, true);
        plainFrom = next;
        lastTag = tag;
      }
      at = next;
    }
    this.text(plainFrom, end);
  }

  /** Where a block comment ends, or the line if the comment goes on. */
  private endOfComment(searchFrom: number, end: number): number {
    const { bytes } = this;
    let at = searchFrom;
    while (at + 1 < end && !(bytes[at] === STAR && bytes[at + 1] === SLASH)) at++;
    this.inComment = at + 1 >= end;
    return this.inComment ? end : at + 2;
  }

  private tag(name: number, isEnd: boolean): void {
    const { out } = this;
    const target = out.reserve(END_TAG_BYTES);
    target[out.length++] = LESS;
    if (isEnd) target[out.length++] = SLASH;
    target[out.length++] = name;
    target[out.length++] = GREATER;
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

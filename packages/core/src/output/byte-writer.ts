const DIGIT_ZERO = 0x30;
const LARGEST_INT32 = 0x7fffffff;

/** A growing buffer, for output of millions of short pieces. Making a string of each would take most of the time. */
export class ByteWriter {
  length = 0;
  private buffer: Buffer;

  constructor(capacity = 65536) {
    this.buffer = Buffer.allocUnsafe(capacity);
  }

  byte(value: number): void {
    this.reserve(1);
    this.buffer[this.length++] = value;
  }

  /** For short literals: a loop beats the call into Buffer.write. */
  ascii(text: string): void {
    const buffer = this.reserve(text.length);
    let at = this.length;
    for (let i = 0; i < text.length; i++) buffer[at++] = text.charCodeAt(i);
    this.length = at;
  }

  text(text: string): void {
    // A UTF-16 code unit takes at most three bytes in UTF-8.
    const buffer = this.reserve(text.length * 3);
    const written = buffer.write(text, this.length);
    this.length += written;
  }

  bytes(bytes: Uint8Array): void {
    this.reserve(bytes.length).set(bytes, this.length);
    this.length += bytes.length;
  }

  /** A whole number from 0 to 2^53, in decimal. */
  integer(value: number): void {
    if (value > LARGEST_INT32) return this.ascii(String(value));
    // `| 0` rounds down, and lets the engine use integer arithmetic.
    let rest = value | 0;
    let digits = 1;
    for (let bound = 10; bound <= rest; bound *= 10) digits++;
    const buffer = this.reserve(digits);
    for (let at = this.length + digits - 1; at >= this.length; at--) {
      buffer[at] = DIGIT_ZERO + (rest % 10);
      rest = (rest / 10) | 0;
    }
    this.length += digits;
  }

  /**
   * A whole number from 0 to 2^53, as LEB128: seven bits to a byte, lowest first, with the top bit set if more
   * follow.
   */
  varint(value: number): void {
    const buffer = this.reserve(8);
    let rest = value;
    while (rest >= 128) {
      buffer[this.length++] = 128 | (rest & 127);
      rest = Math.floor(rest / 128);
    }
    buffer[this.length++] = rest;
  }

  /** What was written so far. It is overwritten by the next write after `length` is reset. */
  view(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  /** Hands over a copy of what was written, and starts again. */
  take(): Buffer {
    const copy = Buffer.from(this.view());
    this.length = 0;
    return copy;
  }

  /** Makes room for `size` more bytes and returns the buffer, for loops that write to it directly. */
  reserve(size: number): Buffer {
    if (this.length + size > this.buffer.length) {
      const larger = Buffer.allocUnsafe(Math.max(this.buffer.length * 2, this.length + size));
      this.buffer.copy(larger, 0, 0, this.length);
      this.buffer = larger;
    }
    return this.buffer;
  }
}

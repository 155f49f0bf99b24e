/**
 * Splits a stream at a mark, however the stream is cut into chunks. The bytes between marks are passed on at once,
 * except for an end that could be the start of a mark.
 */
export class MarkSplitter {
  private held: Buffer = Buffer.alloc(0);

  /** With `hasMessage`, a mark is followed by a line of text, which is given to `onMark` as Latin-1. */
  constructor(
    private readonly mark: Buffer,
    private readonly hasMessage: boolean,
    private readonly onData: (data: Buffer) => void,
    private readonly onMark: (message: string) => void,
  ) {}

  push(chunk: Buffer): void {
    let rest = this.held.length > 0 ? Buffer.concat([this.held, chunk]) : chunk;
    for (;;) {
      const found = rest.indexOf(this.mark);
      const dataEnd = found < 0 ? this.startOfPartialMark(rest) : found;
      if (dataEnd > 0) this.onData(rest.subarray(0, dataEnd));
      const messageStart = found + this.mark.length;
      const messageEnd = this.hasMessage ? rest.indexOf('\n', messageStart) : messageStart;
      if (found < 0 || messageEnd < 0) {
        this.held = rest.subarray(dataEnd);
        return;
      }
      this.onMark(rest.toString('latin1', messageStart, messageEnd));
      rest = rest.subarray(this.hasMessage ? messageEnd + 1 : messageEnd);
    }
  }

  private startOfPartialMark(bytes: Buffer): number {
    // The mark's first byte comes nowhere else in it.
    const start = bytes.lastIndexOf(this.mark[0]);
    const end = bytes.subarray(Math.max(start, 0));
    return start >= 0 && end.equals(this.mark.subarray(0, end.length)) ? start : bytes.length;
  }
}

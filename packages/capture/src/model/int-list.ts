/** A growing list of 32-bit integers. */
export class IntList {
  items = new Int32Array(1024);
  length = 0;

  push(value: number): void {
    if (this.length === this.items.length) this.items = grown(this.items, this.length + 1);
    this.items[this.length++] = value;
  }

  pushPair(first: number, second: number): void {
    if (this.length + 2 > this.items.length) this.items = grown(this.items, this.length + 2);
    this.items[this.length++] = first;
    this.items[this.length++] = second;
  }

  /** Shares the list's memory, so it is valid only until the list changes. */
  view(): Int32Array {
    return this.items.subarray(0, this.length);
  }

  copy(): Int32Array {
    return this.items.slice(0, this.length);
  }
}

/** The array itself if it has room for `size` items, else a longer copy. */
export function grown<T extends Int32Array | Uint8Array | Float64Array>(array: T, size: number): T {
  if (size <= array.length) return array;
  const larger = new (array.constructor as new (size: number) => T)(Math.max(size, array.length * 2));
  larger.set(array);
  return larger;
}

/** The index of the first item of a sorted array that is not below `value`. */
export function lowerBound(sorted: ArrayLike<number>, value: number): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The index of `value` in a sorted array, or -1. */
export function indexInSorted(sorted: ArrayLike<number>, value: number): number {
  const index = lowerBound(sorted, value);
  return sorted[index] === value ? index : -1;
}

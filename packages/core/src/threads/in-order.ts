/**
 * Yields what `start` makes of each item, in the items' order, with up to `ahead` later ones under way. Those are started
 * at once, and not only when the first result is asked for.
 */
export function mapInOrder<Item, Result>(
  items: Iterable<Item>,
  ahead: number,
  start: (item: Item) => Promise<Result>,
): AsyncIterable<Result> {
  const remaining = items[Symbol.iterator]();
  const pending: Promise<Result>[] = [];
  const fillTo = (size: number): void => {
    while (pending.length < size) {
      const next = remaining.next();
      if (next.done) return;
      const result = start(next.value);
      // It is awaited only in its turn. Without a handler until then, Node would end the process on a failure.
      result.catch(() => {});
      pending.push(result);
    }
  };
  async function* results(): AsyncIterable<Result> {
    for (fillTo(ahead + 1); pending.length > 0; fillTo(ahead + 1)) yield await pending.shift()!;
  }
  fillTo(ahead);
  return results();
}

import type { Log, PlacedMarker } from './log.js';

/** The part of a log that belongs to one test. */
export interface Span {
  start: number;
  end: number;
  /** The markers within it. */
  markers: PlacedMarker[];
  result: PlacedMarker | undefined;
}

export const wholeOf = ({ size, markers }: Log): Span => ({ start: 0, end: size, markers, result: undefined });

/**
 * A subtest's text runs from the marker before its own to the marker after its result, so what lies between two
 * subtests goes to both. Without a result it runs to the next subtest; without any marker it is the whole.
 */
function spanAround(outer: Span, first: number, resultAt: number): Span {
  const { markers } = outer;
  if (first < 0) return { ...outer, result: undefined };
  let after = resultAt + 1;
  if (resultAt < 0) for (after = first + 1; after < markers.length && markers[after].isDynamic;) after++;
  return {
    start: markers[first - 1]?.end ?? outer.start,
    end: markers[after]?.start ?? outer.end,
    markers: markers.slice(first, after),
    result: markers[resultAt],
  };
}

/** The spans of these subtests, by name. */
export function subtestSpans(log: Log, names: readonly string[]): Map<string, Span> {
  const firsts = { start: new Map<string, number>(), result: new Map<string, number>() };
  log.markers.forEach(
    ({ kind, isDynamic, name }, index) => isDynamic || firsts[kind].has(name) || firsts[kind].set(name, index),
  );
  return new Map(
    names.map((name) => {
      const resultAt = firsts.result.get(name) ?? -1;
      const startAt = firsts.start.get(name) ?? resultAt;
      return [name, spanAround(wholeOf(log), resultAt < 0 ? startAt : Math.min(startAt, resultAt), resultAt)];
    }),
  );
}

/** The spans of the dynamic subtests within a subtest's. The first and the last take in their parent's own lines. */
export function dynamicSpans(parent: Span): Map<string, Span> {
  const inner = { ...parent, markers: parent.markers.filter(({ isDynamic }) => isDynamic) };
  const spans = new Map<string, Span>();
  inner.markers.forEach(({ kind, name }, index) => {
    if (kind !== 'start' || spans.get(name)?.result) return;
    let resultAt = index + 1;
    while (
      resultAt < inner.markers.length &&
      !(inner.markers[resultAt].kind === 'result' && inner.markers[resultAt].name === name)
    )
      resultAt++;
    const span = spanAround(inner, index, resultAt < inner.markers.length ? resultAt : -1);
    spans.set(name, {
      ...span,
      markers: parent.markers.filter(({ start }) => start >= span.start && start < span.end),
    });
  });
  return spans;
}

/** Whether any other text comes before a marker. On stderr, that turns a pass into a warning. */
export function hasTextBeforeMarker({ start, markers }: Span): boolean {
  return markers.some((marker, index) => marker.start !== (markers[index - 1]?.end ?? start));
}

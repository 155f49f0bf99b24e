import { addToGroup, lowerBound } from '@kernel-cov/core';
import type { Log, PlacedMarker } from '../../results/log.js';

/** Dynamic subtests that never end would each repeat the text of all later ones. */
const MOST_MARKERS_IN_DYNAMIC = 100;
const MOST_GAP_BYTES = 1024 * 1024;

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
  if (resultAt < 0) {
    after = first + 1;
    while (markers[after]?.isDynamic) after++;
  }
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
  for (const [index, { kind, isDynamic, name }] of log.markers.entries())
    if (!isDynamic && !firsts[kind].has(name)) firsts[kind].set(name, index);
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
  const dynamic = parent.markers.filter(({ isDynamic }) => isDynamic);
  const resultsByName = new Map<string, number[]>();
  for (const [index, { kind, name }] of dynamic.entries())
    if (kind === 'result') addToGroup(resultsByName, name, index);
  const starts = parent.markers.map(({ start }) => start);
  const spans = new Map<string, Span>();
  dynamic.forEach(({ kind, name }, index) => {
    if (kind !== 'start' || spans.get(name)?.result) return;
    const results = resultsByName.get(name) ?? [];
    const resultAt = results[lowerBound(results, index)] ?? dynamic.length;
    const start = dynamic[index - 1]?.end ?? parent.start;
    const end = dynamic[Math.min(resultAt, index + MOST_MARKERS_IN_DYNAMIC) + 1]?.start ?? parent.end;
    const markers = parent.markers.slice(lowerBound(starts, start), lowerBound(starts, end));
    spans.set(name, { start, end, markers, result: dynamic[resultAt] });
  });
  return spans;
}

/** Whether any other text comes before a marker. On stderr, that turns a pass into a warning. */
export function hasTextBeforeMarker({ start, markers }: Span, { read }: Log): boolean {
  // The NULs that a crash leaves, and the line end that a resume adds to them, are no text of the test's.
  const isText = (from: number, to: number): boolean =>
    from !== to && !/^\0+\n?$/.test(read(from, Math.min(to, from + MOST_GAP_BYTES)).toString('latin1'));
  return markers.some((marker, index) => isText(markers[index - 1]?.end ?? start, marker.start));
}

import { expect, it } from 'vitest';
import { dynamicSpans } from '../../../src/suites/igt/spans.js';

/** The spans in a log of one marker a byte, and how often a marker was looked at to find them. */
function spansOf(count, kinds) {
  let looks = 0;
  const counted = { get: (marker, field) => (looks++, marker[field]) };
  const markers = Array.from({ length: count }, (_, index) => kinds.map((kind) => ({ kind, name: `d${index}` })))
    .flat()
    .map((marker, start) => new Proxy({ ...marker, isDynamic: true, start, end: start + 1 }, counted));
  const spans = [...dynamicSpans({ start: 0, end: markers.length, markers }).values()];
  return { looks, bytes: spans.reduce((sum, { start, end }) => sum + end - start, 0) };
}

it.for([[['start', 'result']], [['start']]])('dynamic subtests with the markers %j cost in proportion', ([kinds]) => {
  const [few, many] = [spansOf(300, kinds), spansOf(3000, kinds)];
  expect(many.looks).toBeLessThan(15 * few.looks);
  expect(many.bytes).toBeLessThan(15 * few.bytes);
});

import fc from 'fast-check';
import { expect, it } from 'vitest';
import { LineScanner } from '../../src/results/line-scanner.js';

it('the scanner finds the same lines however the stream is cut', () => {
  const stream = fc
    .array(fc.constantFrom('Subtest a', 'x', '\n', '\n', '\r', 'é'), { size: 'medium' })
    .map((parts) => Buffer.from(parts.join(''), 'latin1'));
  const property = fc.property(stream, fc.integer({ min: 1, max: 30 }), (bytes, size) => {
    const scanner = new LineScanner('Subtest ');
    const found = [];
    for (let at = 0; at < bytes.length; at += size) found.push(...scanner.push(bytes.subarray(at, at + size)));
    found.push(...scanner.end());
    expect(found.map(({ text }) => text)).toEqual(
      bytes
        .toString('latin1')
        .split('\n')
        .filter((line) => line.startsWith('Subtest ')),
    );
    for (const { text, start, end } of found)
      expect(bytes.toString('latin1', start, end).replace(/\n$/, '')).toBe(text);
  });
  fc.assert(property, { seed: 14, numRuns: 500 });
});

import fc from 'fast-check';
import { expect, it } from 'vitest';
import { MarkSplitter } from '../../../src/targets/shell/marks.js';

it('data and messages come apart whole, however the stream is cut', () => {
  const data = fc.constantFrom('a', '\n', '\x01', '\x01ke', '\0', '\xff').map((text) => ({ text }));
  const message = fc.constantFrom('', 'done 0', 'record \x01').map((text) => ({ text, isMessage: true }));
  const property = fc.property(fc.array(fc.oneof(data, message)), fc.integer({ min: 1, max: 20 }), (some, size) => {
    const parts = [...some, { text: 'last', isMessage: true }];
    const stream = Buffer.from(
      parts.map(({ text, isMessage }) => (isMessage ? `\x01key ${text}\n` : text)).join(''),
      'latin1',
    );
    let seen = '';
    const splitter = new MarkSplitter(
      Buffer.from('\x01key '),
      true,
      (bytes) => (seen += bytes.toString('latin1')),
      (text) => (seen += `<${text}>`),
    );
    for (let at = 0; at < stream.length; at += size) splitter.push(stream.subarray(at, at + size));
    expect(seen).toBe(parts.map(({ text, isMessage }) => (isMessage ? `<${text}>` : text)).join(''));
  });
  fc.assert(property, { seed: 42, numRuns: 300 });
});

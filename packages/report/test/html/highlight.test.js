import { ByteWriter } from '@kernel-cov/core';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Highlighter } from '../../src/html/highlight.js';
import { SourceText } from '../../src/source/source-text.js';

const PIECES_OF_C = ['/*', '*/', '//', '"', "'", '\\', '<b>', '&lt;', 'int', ' ', '\n', '#if', '1', 'é', '/'];
const anySource = fc.array(fc.constantFrom(...PIECES_OF_C), { size: 'medium' }).map((pieces) => pieces.join(''));

const withoutTags = (html) => html.replace(/<(\w)>([^<]*)<\/\1>/g, '$2');
const escaped = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');

it('highlighting adds only its own tags to any source', () => {
  const property = fc.property(anySource, (code) => {
    const source = new SourceText(Buffer.from(code));
    const out = new ByteWriter();
    const highlighter = new Highlighter(source.bytes, out);
    for (let line = 1; line <= source.lineCount; line++) {
      highlighter.line(source.start(line), source.end(line));
      expect(withoutTags(out.take().toString())).toBe(escaped(source.line(line)));
    }
  });
  fc.assert(property, { seed: 11, numRuns: 500 });
});

it('marks whole words only, joins neighbours of one kind, and follows a comment over lines', () => {
  const source = new SourceText(Buffer.from('static inline unsigned long u8x = 0x1f; /* if\n\nint */ "a" integer'));
  const out = new ByteWriter();
  const highlighter = new Highlighter(source.bytes, out);
  const lines = [1, 2, 3].map((line) => {
    highlighter.line(source.start(line), source.end(line));
    return out.take().toString();
  });
  expect(lines).toEqual([
    '<b>static inline</b> <u>unsigned long</u> u8x = <a>0x1f</a>; <i>/* if</i>',
    '',
    '<i>int */</i> <q>"a"</q> integer',
  ]);
});

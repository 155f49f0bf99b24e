import { ByteWriter } from '@kernel-cov/core';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Highlighter } from '../../src/html/highlight.js';
import { SourceText } from '../../src/source/source-text.js';

const PIECES_OF_C = ['/*', '*/', '//', '"', "'", '\\', '<b>', '&lt;', 'int', ' ', '\n', '#if', '1', 'é', '/'];
const anySource = fc.array(fc.constantFrom(...PIECES_OF_C), { size: 'medium' }).map((pieces) => pieces.join(''));

const withoutSpans = (html) => html.replace(/<span class=\w>([^<]*)<\/span>/g, '$1');
const escaped = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');

it('highlighting adds only its own tags to any source', () => {
  const property = fc.property(anySource, (code) => {
    const source = new SourceText(Buffer.from(code));
    const out = new ByteWriter();
    const highlighter = new Highlighter(source.bytes, out);
    for (let line = 1; line <= source.lineCount; line++) {
      highlighter.line(source.start(line), source.end(line));
      expect(withoutSpans(out.take().toString())).toBe(escaped(source.line(line)));
    }
  });
  fc.assert(property, { seed: 11, numRuns: 500 });
});

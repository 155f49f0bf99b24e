import { ByteWriter } from '@kernel-cov/gather';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Highlighter } from '../src/html/highlight.js';
import { safePath } from '../../core/src/text/safe-path.js';
import { formatPercent } from '../src/text/percent.js';
import { coverGreedily } from '../src/questions/set-cover.js';
import { SourceText } from '../src/source/source-text.js';
import { unwindingLines } from '../src/source/unwinding.js';

it('0% and 100% are never the result of rounding, and 0 of 0 is neither', () => {
  const shown = [
    [0, 1e5],
    [1, 1e5],
    [99_999, 1e5],
    [1e5, 1e5],
    [0, 0],
  ].map(([hit, total]) => formatPercent({ hit, total }));
  expect(shown).toEqual(['0.0%', '0.1%', '99.9%', '100.0%', '–']);
});

it('a selection meets every demand, and has no test to spare', () => {
  const demand = fc.record({
    tests: fc.uniqueArray(fc.nat(7), { minLength: 1 }).map((tests) => Int32Array.from(tests).sort()),
    weight: fc.integer({ min: 1, max: 9 }),
  });
  const costs = fc.array(fc.integer({ min: 1, max: 50 }), { minLength: 8, maxLength: 8 });
  const property = fc.property(fc.array(demand), costs, (demands, cost) => {
    const meetsAll = (picked) => demands.every(({ tests }) => tests.some((test) => picked.includes(test)));
    const picked = coverGreedily(demands, cost);
    return meetsAll(picked) && picked.every((spare) => !meetsAll(picked.filter((test) => test !== spare)));
  });
  fc.assert(property, { seed: 10, numRuns: 500 });
});

it('highlighting adds only its own tags to any source', () => {
  const text = fc
    .array(fc.constantFrom('/*', '*/', '//', '"', "'", '\\', '<b>', '&lt;', 'int', ' ', '\n', '#if', '1', 'é', '/'), {
      size: 'medium',
    })
    .map((parts) => parts.join(''));
  const property = fc.property(text, (code) => {
    const source = new SourceText(Buffer.from(code));
    const out = new ByteWriter();
    const highlighter = new Highlighter(source.bytes, out);
    for (let line = 1; line <= source.lineCount; line++) {
      highlighter.line(source.start(line), source.end(line));
      const shown = out
        .take()
        .toString()
        .replace(/<span class=\w>([^<]*)<\/span>/g, '$1');
      expect(shown).toBe(source.line(line).replaceAll('&', '&amp;').replaceAll('<', '&lt;'));
    }
  });
  fc.assert(property, { seed: 11, numRuns: 500 });
});

it('different names get different pages, all below their base', () => {
  const path = fc
    .array(fc.constantFrom('..', '.', '', 'index', 'a', 'a.html', '~2e', 'é', '?#%', '\\'), {
      minLength: 1,
      maxLength: 3,
    })
    .map((parts) => parts.join('/'));
  const property = fc.property(path, path, (a, b) => {
    expect(safePath(a)).toMatch(/^[\w~][\w.~]*(\/[\w~][\w.~]*)*$/);
    expect(safePath(a) === safePath(b)).toBe(a === b);
  });
  fc.assert(property, { seed: 12, numRuns: 1000 });
});

it('unwinding is the error labels and the way to them, not a shared exit', () => {
  const code = [
    'int f(void)',
    '{',
    '\tif (a())',
    '\t\tgoto out;',
    '\tif (b()) {',
    '\t\tret = -EIO;',
    '\t\tgoto undo_a;',
    '\t}',
    '\tif (c())',
    '\t\tgoto out_free;',
    'out:',
    '\treturn 0;',
    'out_free:',
    '\tfree();',
    'undo_a:',
    '\treturn ret;',
    '}',
  ];
  const lines = unwindingLines(new SourceText(Buffer.from(code.join('\n'))), 1, code.length);
  expect([...lines].sort((a, b) => a - b)).toEqual([6, 7, 10, 13, 14, 15, 16, 17]);
});

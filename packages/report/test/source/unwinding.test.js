import { expect, it } from 'vitest';
import { SourceText } from '../../src/source/source-text.js';
import { unwindingLines } from '../../src/source/unwinding.js';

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

import fc from 'fast-check';
import { expect, it } from 'vitest';
import { splitTailOutput } from '../../../src/targets/shell/tail-output.js';

const tailOf = (files) =>
  Buffer.from(
    [['/dev/null', ''], ...files, ['/dev/null', '']].map(([name, text]) => `==> ${name} <==\n${text}`).join('\n'),
  );

it("each file's bytes come back, also those that look like a header", () => {
  const content = fc.array(fc.constantFrom('\n', '\0', 'x', '\n==> ', ' <==\n', '\n==> ./other <==\n'));
  const property = fc.property(fc.array(content), (contents) => {
    const files = contents.map((parts, index) => [`./${index}.gcda`, parts.join('')]);
    const split = splitTailOutput(tailOf(files), new Set(files.map(([name]) => name)));
    expect([...split].map(([name, bytes]) => [name, bytes.toString()])).toEqual(files);
  });
  fc.assert(property, { seed: 43, numRuns: 300 });
});

it('a file whose end is cut off is left out', () => {
  const output = tailOf([
    ['./a', 'whole'],
    ['./b', 'cut short'],
  ]);
  expect([...splitTailOutput(output.subarray(0, output.indexOf('short')), new Set(['./a', './b'])).keys()]).toEqual([
    './a',
  ]);
});

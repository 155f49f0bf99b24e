import { it } from 'vitest';
import { expectMutationsReadOrRefused } from '../../../../test/support/read-or-refused.js';
import { section } from '../../../../test/support/tracefiles.js';
import { mergedText } from '../support.js';

const readAndWrite = (bytes) => mergedText([bytes]);

it('a damaged tracefile is read or refused', async () => {
  const lcov1 = section('/k/drivers/a.c', {
    test: 't',
    lines: { 1: 2, 3: 0 },
    functions: { f: [1, 2] },
    branches: { 1: [2, 0, '-'] },
  });
  const lcov2 = 'SF:b.c\nFNL:0,1,2\nFNA:0,1,g\nBRDA:1,e1,x,1\nend_of_record\n';
  await expectMutationsReadOrRefused(Buffer.from(lcov1 + lcov2), readAndWrite);
});

it("gcov's JSON, when damaged, is read or refused", async () => {
  const file = {
    file: 'a.c',
    functions: [{ name: 'f', start_line: 1, execution_count: 2 }],
    lines: [{ line_number: 1, count: 2, branches: [{ count: 1 }] }],
  };
  await expectMutationsReadOrRefused(Buffer.from(JSON.stringify({ format_version: '1', files: [file] })), readAndWrite);
});

import { expect, it } from 'vitest';
import { tracefileOf } from '../scripts/coverage/tracefile.js';

/** Istanbul's coverage of a file whose line 3 holds a function with one statement and an `if`. */
function fileCoverage({ column, name, calls, taken }) {
  const start = { line: 3, column };
  return {
    statementMap: { 0: { start } },
    s: { 0: calls },
    fnMap: { 0: { name, decl: { start } } },
    f: { 0: calls },
    branchMap: { 0: { loc: { start } } },
    b: { 0: taken },
  };
}

const imported = fileCoverage({ column: 0, name: 'read', calls: 1, taken: [1, 0] });
const bundled = fileCoverage({ column: 7, name: 'read2', calls: 4, taken: [0, 4] });

it("adds a command's hits to those of the unit tests, though the bundle has other columns and names", () => {
  expect(tracefileOf({ 'a.ts': imported }, [{ 'a.ts': bundled }]).split('\n')).toEqual([
    'SF:a.ts',
    'FN:3,read@3:0',
    'FNDA:5,read@3:0',
    'BRDA:3,0,0,1',
    'BRDA:3,0,1,4',
    'DA:3,5',
    'end_of_record',
    '',
  ]);
});

it('leaves out the dependencies that a bundle holds', () => {
  const tracefile = tracefileOf({ 'a.ts': imported }, [{ 'node_modules/b.js': bundled }]);
  expect(tracefile.match(/^SF:.*/gm)).toEqual(['SF:a.ts']);
});

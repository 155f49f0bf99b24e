import { describe, expect, it } from 'vitest';
import { sectionOf, warningsOf } from '../support.js';

describe('inputs from different builds', () => {
  it.each([
    ['a function that moved', [sectionOf('FN:3,f', 'DA:3,1') + sectionOf('FN:4,f', 'DA:3,1')]],
    ['lines that differ', [sectionOf('DA:3,1', 'DA:4,1'), sectionOf('DA:3,1', 'DA:5,1').replace('/k', '/other')]],
    ['a checksum that differs', [sectionOf('DA:3,1,aaa'), sectionOf('DA:3,1,bbb')]],
    ['a version that differs', [sectionOf('VER:1', 'DA:3,1'), sectionOf('VER:2', 'DA:3,1')]],
  ])('are recognised by %s', async (_, inputs) => {
    expect(await warningsOf(...inputs)).toEqual([expect.stringMatching(/different builds of 1 file.*drivers\/a\.c/)]);
  });

  it('are not confused with a filtered input', async () => {
    expect(await warningsOf(sectionOf('DA:3,1', 'DA:4,1'), sectionOf('DA:3,1'))).toEqual([]);
  });

  it("are not confused with a header's other lines", async () => {
    expect(await warningsOf(...[3, 4].map((line) => sectionOf(`DA:${line},1`).replace('a.c', 'a.h')))).toEqual([]);
  });
});

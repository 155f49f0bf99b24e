import { describe, expect, it } from 'vitest';
import { mergedPoints, sectionOf, warningsOf } from '../support.js';

describe('counts', () => {
  it.each([
    ['4294967296', 2 ** 32],
    ['9007199254740991', 2 ** 53 - 1],
    ['9223372036854775807', 2 ** 53 - 1],
    ['1.5e+10', 15e9],
    ['9223372036854775808', 0],
    ['18446744073709551615', 0],
    ['-7', 0],
  ])('%s is read as %d', async (text, count) =>
    expect(await mergedPoints(sectionOf(`DA:1,${text}`))).toEqual({ ' line 1': count }),
  );

  const negativeThenGood = [sectionOf('DA:1,-7', 'BRDA:1,0,0,-1'), sectionOf('DA:1,3')];

  it('that are negative take nothing from other inputs', async () => {
    expect(await mergedPoints(...negativeThenGood)).toEqual({ ' line 1': 3, ' branch 1.0': null });
  });

  it('that are negative draw one warning between them', async () => {
    expect(await warningsOf(...negativeThenGood)).toEqual([expect.stringMatching(/^2 negative counts taken as 0/)]);
  });
});

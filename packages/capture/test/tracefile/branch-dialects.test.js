import { describe, expect, it } from 'vitest';
import { mergedPoints, sectionOf } from '../support.js';

describe('every dialect gives the same points', () => {
  const lines = ['DA:3,5', 'DA:4,5'];
  const DIALECTS = {
    'lcov 1.x': sectionOf(
      'FN:3,probe',
      'FNDA:5,probe',
      ...lines,
      'BRDA:4,0,0,2',
      'BRDA:4,0,1,3',
      'BRDA:4,0,2,0',
      'BRDA:4,0,3,3',
      'LF:99',
      'LH:98',
    ),
    'lcov 1.x over old gcov': sectionOf(
      'FN:3,probe',
      'FNDA:5,probe',
      ...lines,
      'BRDA:4,1,0,2',
      'BRDA:4,1,1,3',
      'BRDA:4,4294967295,2,0',
      'BRDA:4,4294967295,3,3',
    ).replace('SF', 'KF'),
    'lcov 2.0': sectionOf(
      'VER:abc',
      'FN:3,9,probe',
      'FNDA:5,probe',
      'DA:3,5,c2Vzc2lvbg',
      'DA:4,5',
      'BRDA:4,0,0,2',
      'BRDA:4,0,1,3',
      'BRDA:4,e0,2,0',
      'BRDA:4,0,3,3',
    ),
    'lcov 2.5': `#comment\n${sectionOf('FNL:0,3,9', 'FNA:0,5,probe', ...lines, 'BRDA:4,f0,0,2', 'BRDA:4,0,1,3', 'BRDA:4,fU0,2,0', 'BRDA:4,0,3,3', 'MCDC:4,2,t,1,0,a', 'MCF:1', 'MCH:1')}`,
    'lcov 2.5 with inlined copies apart': sectionOf(
      'FNL:0,3',
      'FNA:0,5,probe',
      ...lines,
      'BRDA:4,f0,0,1',
      'BRDA:4,0,1,1',
      'BRDA:4,f1,0,1',
      'BRDA:4,1,1,2',
      'BRDA:4,f1,2,0',
      'BRDA:4,1,3,3',
    ),
    'lcov 2.5 with the functions of one macro apart': sectionOf(
      'FNL:0,3',
      'FNA:0,5,probe',
      ...lines,
      ...[1, 1, 0, 1].map((taken, index) => `BRDA:4,${index % 2 ? '' : 'f'}0,2 -> ${index},${taken}`),
      ...[1, 2, 0, 2].map((taken, index) => `BRDA:4,${index % 2 ? '' : 'f'}1,3 -> ${index},${taken}`),
    ),
    'branches named by text': sectionOf(
      'FN:3,9,probe',
      'FNDA:5,probe',
      ...lines,
      'BRDA:4,0,f(a, b) true,2',
      'BRDA:4,0,f(a, b) false,3',
      'BRDA:4,1,c,0',
      'BRDA:4,1,!c,3',
    ),
    'fastcov and llvm-cov': sectionOf(
      'FNDA:5,probe',
      'FN:3,probe',
      'BRDA:4,0,0,2',
      'BRDA:4,0,1,3',
      'BRDA:4,1,2,0',
      'BRDA:4,1,3,3',
      ...lines,
    ),
    'blocks that each count from 0': sectionOf(
      'FN:3,probe',
      'FNDA:5,probe',
      ...lines,
      'BRDA:4,0,0,2',
      'BRDA:4,0,1,3',
      'BRDA:4,1,0,0',
      'BRDA:4,1,1,3',
    ),
    "gcov's JSON": JSON.stringify(
      {
        format_version: '1',
        current_working_directory: '/k',
        files: [
          {
            file: 'drivers/a.c',
            functions: [{ name: 'probe', start_line: 3, end_line: 9, execution_count: 5 }],
            lines: [
              { line_number: 3, count: 5, branches: [] },
              { line_number: 4, count: 5, branches: [2, 3, 0, 3].map((count) => ({ count })) },
            ],
          },
        ],
      },
      null,
      1,
    ),
    "IGT's JSON": JSON.stringify({
      format_version: 'parse_info v1.0',
      files: {
        '/k/drivers/a.c': {
          func: { probe: { start_line: '3', execution_count: 5 } },
          line: { 3: { count: 5 }, 4: { count: 5, branches: [2, 3, 0, 3].map((count) => ({ count })) } },
        },
      },
    }),
  };
  const expected = (times) => ({
    ' start of probe': 3,
    ...Object.fromEntries(
      Object.entries({
        'function probe': 5,
        'line 3': 5,
        'line 4': 5,
        'branch 4.0': 2,
        'branch 4.1': 3,
        'branch 4.2': 0,
        'branch 4.3': 3,
      }).map(([key, count]) => [` ${key}`, count * times]),
    ),
  });

  // Only one of the dialects has conditions.
  const commonPoints = async (...inputs) =>
    Object.fromEntries(Object.entries(await mergedPoints(...inputs)).filter(([key]) => !key.includes(' outcome ')));

  it.each(Object.entries(DIALECTS))('%s', async (_, text) => expect(await commonPoints(text)).toEqual(expected(1)));

  it('and mixing them doubles no branch', async () => {
    expect(await commonPoints(...Object.values(DIALECTS))).toEqual(expected(Object.keys(DIALECTS).length));
  });
});

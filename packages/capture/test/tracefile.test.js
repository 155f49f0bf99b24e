import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { pointsOf, section } from '../../../test/support/tracefiles.js';
import { inPieces } from '../../../test/support/files.js';
import { byTestChunks, CoverageBuilder, readTracefile } from '../src/index.js';
import { asText, merge, mergedText } from './support.js';

const file = (...records) => `SF:/k/drivers/a.c\n${records.join('\n')}\nend_of_record\n`;
const points = async (...inputs) => pointsOf(await mergedText(inputs), () => '');

describe('every dialect gives the same points', () => {
  const lines = ['DA:3,5', 'DA:4,5'];
  const DIALECTS = {
    'lcov 1.x': file(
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
    'lcov 1.x over old gcov': file(
      'FN:3,probe',
      'FNDA:5,probe',
      ...lines,
      'BRDA:4,1,0,2',
      'BRDA:4,1,1,3',
      'BRDA:4,4294967295,2,0',
      'BRDA:4,4294967295,3,3',
    ).replace('SF', 'KF'),
    'lcov 2.0': file(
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
    'lcov 2.5': `#comment\n${file('FNL:0,3,9', 'FNA:0,5,probe', ...lines, 'BRDA:4,f0,0,2', 'BRDA:4,0,1,3', 'BRDA:4,fU0,2,0', 'BRDA:4,0,3,3', 'MCDC:4,2,t,1,0,a', 'MCF:1', 'MCH:1')}`,
    'lcov 2.5 with inlined copies apart': file(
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
    'lcov 2.5 with the functions of one macro apart': file(
      'FNL:0,3',
      'FNA:0,5,probe',
      ...lines,
      ...[1, 1, 0, 1].map((taken, index) => `BRDA:4,${index % 2 ? '' : 'f'}0,2 -> ${index},${taken}`),
      ...[1, 2, 0, 2].map((taken, index) => `BRDA:4,${index % 2 ? '' : 'f'}1,3 -> ${index},${taken}`),
    ),
    'branches named by text': file(
      'FN:3,9,probe',
      'FNDA:5,probe',
      ...lines,
      'BRDA:4,0,f(a, b) true,2',
      'BRDA:4,0,f(a, b) false,3',
      'BRDA:4,1,c,0',
      'BRDA:4,1,!c,3',
    ),
    'fastcov and llvm-cov': file(
      'FNDA:5,probe',
      'FN:3,probe',
      'BRDA:4,0,0,2',
      'BRDA:4,0,1,3',
      'BRDA:4,1,2,0',
      'BRDA:4,1,3,3',
      ...lines,
    ),
    'blocks that each count from 0': file(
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

  it.each(Object.entries(DIALECTS))('%s', async (_, text) => expect(await points(text)).toEqual(expected(1)));

  it('and mixing them doubles no branch', async () => {
    expect(await points(...Object.values(DIALECTS))).toEqual(expected(Object.keys(DIALECTS).length));
  });
});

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
    expect(await points(file(`DA:1,${text}`))).toEqual({ ' line 1': count }),
  );

  it('that are negative take nothing from other inputs, and are warned of once', async () => {
    const warnings = [];
    const text = await mergedText([file('DA:1,-7', 'BRDA:1,0,0,-1'), file('DA:1,3')], { warnings });
    expect(pointsOf(text, () => '')).toEqual({ ' line 1': 3, ' branch 1.0': null });
    expect(warnings).toEqual([expect.stringMatching(/^2 negative counts taken as 0/)]);
  });
});

describe('inputs from different builds', () => {
  const warningsOf = async (...inputs) => {
    const warnings = [];
    await merge(inputs, { warnings });
    return warnings;
  };

  it.each([
    ['a function that moved', [file('FN:3,f', 'DA:3,1') + file('FN:4,f', 'DA:3,1')]],
    ['lines that differ', [file('DA:3,1', 'DA:4,1'), file('DA:3,1', 'DA:5,1').replace('/k', '/other')]],
    ['a checksum that differs', [file('DA:3,1,aaa'), file('DA:3,1,bbb')]],
    ['a version that differs', [file('VER:1', 'DA:3,1'), file('VER:2', 'DA:3,1')]],
  ])('are told by %s', async (_, inputs) => {
    expect(await warningsOf(...inputs)).toEqual([expect.stringMatching(/different builds of 1 file.*drivers\/a\.c/)]);
  });

  it("are not confused with a filtered input, or with a header's other lines", async () => {
    expect(await warningsOf(file('DA:3,1', 'DA:4,1'), file('DA:3,1'))).toEqual([]);
    expect(await warningsOf(...[3, 4].map((line) => file(`DA:${line},1`).replace('a.c', 'a.h')))).toEqual([]);
  });
});

it.each([
  [`${file('DA:1,1')}SF:/k/b.c\nDA:1,1\n`, /input0:5: the tracefile is cut short/],
  [`SF:/k/b.c\nDA:1,1\n${file('DA:1,1')}`, /input0:3: the tracefile is cut short/],
  [file('DA:1,1', 'DA:2SF:b.c', 'DA:1,1'), /input0:3: malformed tracefile: cannot read "DA:2SF:b.c"/],
  [file('DA:1,1', 'LF:SF:b.c', 'DA:1,1'), /input0:3: malformed/],
  [file('DA:1,1', 'DA:2\0\0\0,1').replaceAll('\n', '\r\n'), /input0:3: malformed/],
  [`${file('DA:1,1')}DA:2,1\n`, /input0:4: malformed/],
  [file('DA:99999999999,1'), /input0:2: .*line number is past the limit/],
  [file('BRDA:1,0,1000000,1'), /more than the limit of 1000000 branches/],
  [file(`FN:1,${'x'.repeat(2 ** 20)}`), /input0:2: .*longer than the limit of 1 MiB/],
  ['<html>', /input0:1: not a tracefile/],
  ['TN:only\n', /the file is empty/],
  ['{"format_version":"1",\n"files":[', /input0:2: malformed JSON: it is cut short/],
  ['{"tests":{}}', /holds no coverage/],
])('bad input %# is named with its line', (text, message) => expect(merge([text])).rejects.toThrow(message));

describe('an odd record', () => {
  async function droppedFrom(text) {
    const draft = new CoverageBuilder().draft('input', 'test');
    await readTracefile({ head: Buffer.from(text), chunks: inPieces(Buffer.from(text), 1 << 20) }, draft);
    return draft.droppedRecords.map((record) => [record.line, record.text, record.file?.path]);
  }

  it.each(['BRDA:2,None,0,1', 'FN:-1,made_up', 'DA:2,', 'DA:-1,1', 'DA:2,undefined', 'FNA:0,1,orphan', 'NEW:1'])(
    'such as %s costs only itself',
    async (record) => {
      const text = file('DA:1,1', record, 'DA:3,0');
      expect(await points(text)).toEqual({ ' line 1': 1, ' line 3': 0 });
      expect(await droppedFrom(text)).toEqual([[3, record, '/k/drivers/a.c']]);
    },
  );

  it('between sections belongs to no file', async () => {
    expect(await droppedFrom(`TN:\nNEW:1\n${file('DA:1,1')}`)).toEqual([[2, 'NEW:1', undefined]]);
  });

  it('is noticed each time in a section where nothing ran', async () => {
    expect(await droppedFrom(file('DA:1,0', 'DA:x').repeat(2))).toHaveLength(2);
  });

  it('in JSON costs only itself', async () => {
    const functions = [{ name: 'made_up', start_line: -1 }];
    const files = [{ file: '/k/a.c', functions, lines: [{ line_number: 1, count: 2 }] }];
    const text = JSON.stringify({ format_version: '1', files });
    expect(await points(text)).toEqual({ ' line 1': 2 });
    expect(await droppedFrom(text)).toEqual([[1, 'expected a line number, found -1', '/k/a.c']]);
  });
});

it('lines that end in CR alone are all read, also after an LF in a large piece', async () => {
  const padding = `#${'x'.repeat(999)}\r`.repeat(3000);
  const text = `${file('DA:1,1')}${padding}${file('DA:2,1')}`;
  expect(await mergedText([text], { chunkSize: 2 << 20 })).toContain('DA:2,1');
});

describe('for any tracefiles', () => {
  const text = fc
    .string({ unit: 'grapheme', minLength: 1, maxLength: 8 })
    .filter((each) => each === each.trim() && !/^\d+,/.test(each));
  const count = fc.oneof(fc.constant(0), fc.nat(9), fc.integer({ min: 2 ** 32, max: 2 ** 44 }));
  const line = fc.integer({ min: 1, max: 12 }).map(String);
  const sections = (path, counts = count) =>
    fc
      .array(
        fc.tuple(
          path,
          fc.record({
            test: fc.constantFrom('one', 'two', 'three'),
            lines: fc.dictionary(line, counts, { minKeys: 1 }),
            functions: fc.dictionary(
              fc.oneof(text, fc.constantFrom('f', 'g<a, b>')),
              fc.tuple(fc.integer({ min: 1, max: 3 }), counts),
              { maxKeys: 3 },
            ),
            branches: fc.dictionary(line, fc.array(fc.oneof(counts, fc.constant('-')), { maxLength: 4 })),
          }),
        ),
        { minLength: 1, maxLength: 4 },
      )
      .map((all) => all.map((each) => section(...each)).join(''));
  const spelledPath = fc
    .tuple(
      fc.constantFrom('/a/', '/b/linux/', '', './', '/a/x/../'),
      fc.constantFrom('drivers/a.c', 'fs/b.c', 'include/linux/c.h'),
    )
    .map((parts) => parts.join(''));
  const withoutStarts = (all) => Object.fromEntries(Object.entries(all).filter(([key]) => !key.includes(' start of ')));

  it('what is written reads back the same, however its bytes arrive', async () => {
    const path = text.map((name) => `/x/${name.replaceAll('/', '_')}.c`);
    const property = fc.asyncProperty(sections(path), fc.integer({ min: 1, max: 200 }), async (input, chunkSize) => {
      const written = await mergedText([input.replaceAll('\n', '\r\n')], { chunkSize });
      expect(withoutStarts(pointsOf(written))).toEqual(withoutStarts(pointsOf(input)));
      expect(await mergedText([written])).toBe(written);
    });
    await fc.assert(property, { seed: 2, numRuns: 150 });
  });

  it('merging gives the same bytes in any order and grouping', async () => {
    const input = sections(spelledPath, fc.oneof(count, fc.constant(2 ** 52), fc.constant(-3)));
    const property = fc.asyncProperty(input, input, input, async (a, b, c) => {
      const all = await mergedText([a, b, c]);
      expect(await mergedText([c, a, b])).toBe(all);
      expect(await mergedText([b + c + a])).toBe(all);
      expect(await mergedText([await mergedText([a, b]), c])).toBe(all);
      expect(await mergedText([a, await mergedText([b, c])])).toBe(all);
    });
    await fc.assert(property, { seed: 3, numRuns: 100 });
  });

  it('by-test output keeps the totals and each test, and its shares merge to the same bytes', async () => {
    const byTest = async (inputs) => asText(byTestChunks(await merge(inputs)));
    const property = fc.asyncProperty(sections(spelledPath), sections(spelledPath), async (a, b) => {
      const all = await byTest([a, b]);
      expect(await mergedText([all])).toBe(await mergedText([a, b]));
      expect(await byTest([await byTest([b]), await byTest([a])])).toBe(all);
      const hits = (coverage) =>
        coverage.tests.map((test) => [test.name, ...Object.values(coverage.hitsOf(test)).map((each) => [...each])]);
      expect(hits(await merge([all]))).toEqual(hits(await merge([a, b])));
    });
    await fc.assert(property, { seed: 4, numRuns: 100 });
  });
});

describe('a section in which nothing ran, which is remembered', () => {
  const idle = (lines) =>
    section('/k/drivers/idle.c', {
      test: 't',
      lines: Object.fromEntries(Array.from({ length: lines }, (_, i) => [i + 1, 0])),
    });

  it.each([3, 300])('is told from one of %i lines that differs in any byte, or goes on', async (lines) => {
    const last = `DA:${lines},0\n`;
    const merged = await points(
      idle(lines),
      idle(lines).replace(last, `DA:${lines},7\n`),
      idle(lines).replace(last, `${last}DA:999,1\n`),
    );
    expect([merged[` line ${lines}`], merged[' line 999']]).toEqual([7, 1]);
  });

  it('keeps the line numbers of later faults right', async () => {
    await expect(merge([`${idle(3).repeat(3)}junk\n`])).rejects.toThrow('input0:19:');
  });

  it('still counts if it was first met in an input that was skipped', async () => {
    const coverage = await merge([`${idle(3)}junk\n`, idle(3)], { skipBad: true });
    expect(coverage.totals().lines).toEqual({ hit: 0, total: 3 });
  });
});

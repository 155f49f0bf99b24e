import { describe, expect, it } from 'vitest';
import { inPieces } from '../../../../test/support/files.js';
import { CoverageBuilder } from '../../src/model/builder.js';
import { readTracefile } from '../../src/tracefile/read.js';
import { merge, mergedPoints, mergedText, sectionOf } from '../support.js';

it.each([
  [`${sectionOf('DA:1,1')}SF:/k/b.c\nDA:1,1\n`, /input0:5: the tracefile is cut short/],
  [`SF:/k/b.c\nDA:1,1\n${sectionOf('DA:1,1')}`, /input0:3: the tracefile is cut short/],
  [sectionOf('DA:1,1', 'DA:2SF:b.c', 'DA:1,1'), /input0:3: malformed tracefile: cannot read "DA:2SF:b.c"/],
  [sectionOf('DA:1,1', 'LF:SF:b.c', 'DA:1,1'), /input0:3: malformed/],
  [sectionOf('DA:1,1', 'DA:2\0\0\0,1').replaceAll('\n', '\r\n'), /input0:3: malformed/],
  [`${sectionOf('DA:1,1')}DA:2,1\n`, /input0:4: malformed/],
  [sectionOf('DA:99999999999,1'), /input0:2: .*line number is past the limit/],
  [sectionOf('BRDA:1,0,1000000,1'), /more than the limit of 1000000 branches/],
  [sectionOf(`FN:1,${'x'.repeat(2 ** 20)}`), /input0:2: .*longer than the limit of 1 MiB/],
  ['<html>', /input0:1: not a tracefile/],
  ['TN:only\n', /the file is empty/],
  ['{"format_version":"1",\n"files":[', /input0:2: malformed JSON: it is cut short/],
  ['{"tests":{}}', /holds no coverage/],
])('bad input %# is named with its line', (text, message) => expect(merge([text])).rejects.toThrow(message));

describe('a malformed record', () => {
  async function droppedFrom(text) {
    const draft = new CoverageBuilder().draft('input', 'test');
    await readTracefile({ head: Buffer.from(text), chunks: inPieces(Buffer.from(text), 1 << 20) }, draft);
    return draft.droppedRecords.map((record) => [record.line, record.text, record.file?.path]);
  }

  it.each(['BRDA:2,None,0,1', 'FN:-1,made_up', 'DA:2,', 'DA:-1,1', 'DA:2,undefined', 'FNA:0,1,orphan', 'NEW:1'])(
    'such as %s is dropped alone',
    async (record) => {
      const text = sectionOf('DA:1,1', record, 'DA:3,0');
      expect(await mergedPoints(text)).toEqual({ ' line 1': 1, ' line 3': 0 });
      expect(await droppedFrom(text)).toEqual([[3, record, '/k/drivers/a.c']]);
    },
  );

  it('between sections belongs to no file', async () => {
    expect(await droppedFrom(`TN:\nNEW:1\n${sectionOf('DA:1,1')}`)).toEqual([[2, 'NEW:1', undefined]]);
  });

  it('is noticed each time in a section where nothing ran', async () => {
    expect(await droppedFrom(sectionOf('DA:1,0', 'DA:x').repeat(2))).toHaveLength(2);
  });

  it('in JSON is dropped alone', async () => {
    const functions = [{ name: 'made_up', start_line: -1 }];
    const files = [{ file: '/k/a.c', functions, lines: [{ line_number: 1, count: 2 }] }];
    const text = JSON.stringify({ format_version: '1', files });
    expect(await mergedPoints(text)).toEqual({ ' line 1': 2 });
    expect(await droppedFrom(text)).toEqual([[1, 'expected a line number, found -1', '/k/a.c']]);
  });
});

it('lines that end in CR alone are all read, also after an LF in a large piece', async () => {
  const padding = `#${'x'.repeat(999)}\r`.repeat(3000);
  const text = `${sectionOf('DA:1,1')}${padding}${sectionOf('DA:2,1')}`;
  expect(await mergedText([text], { chunkSize: 2 << 20 })).toContain('DA:2,1');
});

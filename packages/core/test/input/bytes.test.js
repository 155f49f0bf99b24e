import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scratch } from '../../../../test/support/files.js';
import { readFileBytes, withFileBytes } from '../../src/input/bytes.js';

const LIMIT = 1024;

function twoFiles() {
  const directory = scratch({ first: 'first', second: 'second' });
  return [join(directory, 'first'), join(directory, 'second')];
}

it('bytes that were read stay the same when the next file is read', () => {
  const [first, second] = twoFiles();
  const bytes = readFileBytes(first, LIMIT);
  readFileBytes(second, LIMIT);
  expect(String(bytes)).toBe('first');
});

it('bytes that are lent stay the same when the borrower reads another file', () => {
  const [first, second] = twoFiles();
  const texts = withFileBytes(first, LIMIT, (outer) => {
    const inner = withFileBytes(second, LIMIT, String);
    return [String(outer), inner];
  });
  expect(texts).toEqual(['first', 'second']);
});

import type { ByteStream } from '@kernel-cov/core';
import type { Draft } from '../model/draft.js';
import { readJson } from './read-json.js';
import { readLcov } from './read-lcov.js';

/** Reads coverage in any text format. The content decides which, not the file's name. */
export function readTracefile({ head, chunks, allowReuse }: ByteStream, draft: Draft): Promise<void> {
  const isJson = head.toString('utf8', 0, 512).trimStart().startsWith('{');
  if (isJson) return readJson(chunks, draft);
  allowReuse?.();
  return readLcov(chunks, draft);
}

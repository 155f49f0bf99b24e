import type { ByteStream } from '@kernel-cov/gather';
import type { Draft } from '../model/builder.js';
import { readLcov } from './read-lcov.js';

export function readTracefile(stream: ByteStream, draft: Draft): Promise<void> {
  return readLcov(stream.chunks, draft);
}

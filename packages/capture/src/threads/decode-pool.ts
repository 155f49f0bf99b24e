import { type ThreadOptions, ThreadPool } from '@kernel-cov/core';
import type { DecodeService } from './decode-service.js';

export type DecodePool = ThreadPool<DecodeService>;

export const newDecodePool = (options: ThreadOptions): DecodePool => new ThreadPool('decode-worker.cjs', options);

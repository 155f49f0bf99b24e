import { createHash } from 'node:crypto';
import type { Placement, Trees } from '@kernel-cov/gather';
import { SourceText } from './source-text.js';

type Source = Pick<Placement, 'name' | 'path'>;

/** By file name. */
export type SourceHashes = Record<string, string>;

const HASH_BYTES = 6;

/** The sources as they were when some databases were made. Unlike a time, a hash survives a copy or a checkout. */
export class StoredSources {
  constructor(
    private readonly stored: readonly SourceHashes[],
    private readonly trees: Trees,
  ) {}

  hasChanged(source: Source): boolean {
    const known = this.hashesOf(source);
    const now = known.length > 0 ? this.hashNow(source) : undefined;
    return now !== undefined && known.some((hash) => hash !== now);
  }

  /** For a new database. A source that is already known to have changed gets no new hash. */
  toStore(sources: readonly Source[], changed: ReadonlyMap<string, unknown>): SourceHashes {
    const hashOf = (source: Source): string | undefined =>
      this.hashesOf(source)[0] ?? (changed.has(source.name) ? undefined : this.hashNow(source));
    const entries = sources.map((source) => [source.name, hashOf(source)]);
    return Object.fromEntries(entries.filter(([, hash]) => hash !== undefined));
  }

  private hashesOf({ name }: Source): string[] {
    return this.stored.flatMap((hashes) => (Object.hasOwn(hashes, name) ? hashes[name] : []));
  }

  private hashNow(source: Source): string | undefined {
    const text = SourceText.read(this.trees, source);
    return text && createHash('sha256').update(text.bytes).digest().toString('base64', 0, HASH_BYTES);
  }
}

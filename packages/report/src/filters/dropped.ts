import type { ByKind } from '@kernel-cov/capture';

/** What one kind of filter took out. A point counts for the first kind that drops it, in the order given here. */
export interface Dropped extends ByKind<number> {
  by: 'paths' | 'test code' | 'functions' | 'excluded lines' | 'branches' | 'debug branches' | 'unused files';
  /** The files that it took out whole. */
  files: number;
}

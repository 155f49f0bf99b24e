import { InputError } from '@kernel-cov/core';
import { hasGcovMagic } from '../gcov-files/reader.js';
import { type Snapshot, SnapshotBuilder } from '../snapshot.js';
import { CarriedNotes } from './carried-notes.js';
import { type TarListener, TarParser } from './tar-parser.js';

/**
 * Collects the counters, notes and note links of an unpacked tar stream. Nothing is written to disk.
 * An object that comes more than once, as in joined archives, is in the snapshot more than once.
 */
export async function readArchive(file: string, chunks: AsyncIterable<Buffer>): Promise<Snapshot> {
  const collector = new SnapshotCollector(file);
  const parser = new TarParser(file, collector);
  for await (const chunk of chunks) parser.write(chunk);
  parser.end();
  if (!collector.sawCounters) {
    throw new InputError(
      file,
      'the archive is empty: it holds no counter files (.gcda)',
      'Gather it with cov-gather on a kernel built with gcov.',
    );
  }
  return collector.finish();
}

class SnapshotCollector implements TarListener {
  sawCounters = false;
  private readonly snapshots: Snapshot[] = [];
  private builder = new SnapshotBuilder();
  private readonly notes: CarriedNotes;
  /** What a hard link may refer to: the content of a file, or the target of a symbolic link. */
  private readonly members = new Map<string, Buffer | string>();

  constructor(file: string) {
    this.notes = new CarriedNotes(file);
  }

  wants(path: string): boolean {
    return path.endsWith('.gcda') || path.endsWith('.gcno');
  }

  onFile(path: string, content: Buffer): void {
    const kind = path.endsWith('.gcda') ? 'gcda' : 'gcno';
    // A file that is no gcov file will be reported later. Its first bytes are enough for that, and the rest can be
    // freed.
    const kept = hasGcovMagic(content, kind) ? content : Buffer.from(content.subarray(0, 16));
    this.members.set(path, kept);
    if (kind === 'gcno') return this.notes.add(path, kept);
    this.sawCounters = true;
    this.builder.addCounters(path, kept);
  }

  onLink(path: string, target: string): void {
    if (path.endsWith('.gcda')) return this.addLinkedCounters(path);
    if (!path.endsWith('.gcno')) return;
    this.members.set(path, target);
    this.builder.addLink(path, target);
  }

  onHardLink(path: string, target: string): number {
    // tar stores a file that it was given twice as a link to itself. It is still one file.
    if (!this.wants(path) || (path === target && this.members.has(path))) return 0;
    const member = this.members.get(target);
    if (typeof member === 'string') this.onLink(path, member);
    else if (member) this.onFile(path, member.subarray());
    else if (path.endsWith('.gcda')) this.addLinkedCounters(path);
    return member?.length ?? 0;
  }

  onArchiveEnd(): void {
    this.snapshots.push(this.builder.finish());
    this.builder = new SnapshotBuilder();
    this.members.clear();
  }

  finish(): Snapshot {
    const snapshot = this.snapshots.flat();
    for (const object of snapshot) {
      const carriedNote = this.notes.noteFor(object);
      if (carriedNote) object.carriedNote = carriedNote;
    }
    return snapshot;
  }

  private addLinkedCounters(path: string): void {
    const hint = 'Gather with cov-gather, or give tar --dereference and --hard-dereference.';
    this.builder.addUnreadable(new InputError(path, 'missing counter file: only a link to it was saved', hint));
  }
}

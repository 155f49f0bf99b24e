import { batchesOf, InputError, mapInOrder, orInputError } from '@kernel-cov/core';
import { type NoteLocation, stampOf } from '@kernel-cov/gather';
import type { Note } from '../gcov/note.js';
import { type PackedNotes, packNotes, translateNote, unpackNotes } from '../gcov/packed-notes.js';
import { NoteParser } from '../gcov/parse-note.js';
import type { PointTable } from '../model/point-table.js';
import { TableReceiver } from '../model/table-join.js';
import type { DecodePool } from '../threads/decode-pool.js';
import type { NoteKey, ParsedNotes } from '../threads/decode-service.js';
import type { LocatedObject } from './engine.js';
import { withNoteIndex } from './note-finder.js';

/** So many notes are worth a thread. */
const SHARE_NOTES = 400;
const BATCH_OBJECTS = 48;

export interface StoreOptions {
  pool?: DecodePool;
  /** No later snapshot will need the notes, which for a large kernel take more memory than all else. */
  isOnlySnapshot?: boolean;
}

/** Parses each note once, on threads where that pays, and shares the result with them. */
export class NoteStore {
  private readonly parser: NoteParser;
  private readonly notes = new Map<NoteLocation, Note | InputError>();
  /** The notes that the threads have, by id. */
  private readonly shared: Note[] = [];
  private readonly sharedIds = new Map<Note, number>();
  /** The stamps and recorded paths whose notes the threads know. */
  private readonly sharedKeys = new Set<string>();
  /** Notes that are in shared memory, and that the threads have not been told of. */
  private untold: PackedNotes[] = [];

  constructor(
    private readonly points: PointTable,
    private readonly options: StoreOptions,
  ) {
    this.parser = new NoteParser(points);
  }

  /** Throws if it cannot be parsed. */
  noteAt(location: NoteLocation): Note {
    const note = this.notes.get(location) ?? orInputError(() => this.parse(location));
    this.notes.set(location, note);
    if (note instanceof InputError) throw note;
    return note;
  }

  /** For a note that no counters will need. */
  parse(location: NoteLocation): Note {
    return withNoteIndex(location, (index) => this.parser.parse(index));
  }

  sharedNote(id: number): Note {
    return this.shared[id];
  }

  /** Yields the objects in order, some at a time, once `noteAt` is quick for them. */
  async *inBatches(objects: LocatedObject[]): AsyncIterable<LocatedObject[]> {
    const { pool, isOnlySnapshot } = this.options;
    const locations = new Set(objects.map(({ location }) => location));
    // Joined archives have each object several times.
    const keepsNotes = !isOnlySnapshot || locations.size < objects.length;
    // A note that came in an archive is not worth sending to a thread.
    const unparsed = new Set([...locations].filter((location) => !this.notes.has(location) && !location.inArchive));
    await pool?.startFor(unparsed.size / SHARE_NOTES);

    const batches = mapInOrder(batchesOf(objects, BATCH_OBJECTS), pool?.capacity ?? 0, async (batch) => {
      const wanted = batch.map(({ location }) => location).filter((location) => unparsed.delete(location));
      const isForThread = pool && pool.size > 0 && wanted.length > 0;
      const parsed = isForThread ? await pool.call('parseNotes', { locations: wanted, shared: keepsNotes }) : undefined;
      return { batch, wanted, parsed };
    });
    for await (const { batch, wanted, parsed } of batches) {
      if (parsed) this.receive(wanted, parsed, keepsNotes);
      yield batch;
      if (!keepsNotes) for (const { location } of batch) this.notes.delete(location);
    }
    if (pool && pool.size > 0 && !isOnlySnapshot) this.share(objects, pool);
  }

  private receive(locations: NoteLocation[], { table, notes: packed, isParsed }: ParsedNotes, isShared: boolean): void {
    const receiver = new TableReceiver(this.points);
    receiver.receive(table);
    const notes = unpackNotes(packed);
    for (const note of notes) translateNote(note, receiver.points);
    locations
      .filter((_, index) => isParsed[index])
      .forEach((location, index) => this.notes.set(location, notes[index]));
    if (isShared) this.addShared(packed, notes);
  }

  private addShared(packed: PackedNotes, notes: Note[]): void {
    this.untold.push(packed);
    for (const note of notes) {
      this.sharedIds.set(note, this.shared.length);
      this.shared.push(note);
    }
  }

  /** Tells the threads which note each of these objects has, so that they can decode it in later snapshots. */
  private share(objects: LocatedObject[], pool: DecodePool): void {
    const news: { recorded: string; stamp: number; note: Note }[] = [];
    for (const { note: recorded, location, counters, hasCarriedNote } of objects) {
      const note = this.notes.get(location);
      if (!note || note instanceof InputError || hasCarriedNote) continue;
      const stamp = stampOf(counters, 'gcda')!;
      const key = `${stamp} ${recorded}`;
      if (!this.sharedKeys.has(key)) news.push({ recorded, stamp, note });
      this.sharedKeys.add(key);
    }
    if (news.length === 0) return;
    const parsedHere = [...new Set(news.map(({ note }) => note))].filter((note) => !this.sharedIds.has(note));
    this.addShared(packNotes(parsedHere, { shared: true }), parsedHere);
    const keys = news.map(({ note, ...key }): NoteKey => ({ ...key, noteId: this.sharedIds.get(note)! }));
    pool.tellAll('addNotes', { packed: this.untold, keys, pointCount: this.points.size });
    this.untold = [];
  }
}

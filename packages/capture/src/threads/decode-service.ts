import { threadId } from 'node:worker_threads';
import { addToGroup, type ByteStream, InputError, orInputError } from '@kernel-cov/core';
import { type NoteLocation, type Snapshot, stampOf, testNameOfFile } from '@kernel-cov/gather';
import { withNoteIndex } from '../engines/note-finder.js';
import { CounterDecoder } from '../gcov/decoder.js';
import type { Note } from '../gcov/note.js';
import { type PackedNotes, packNotes, unpackNotes } from '../gcov/packed-notes.js';
import { NoteParser } from '../gcov/parse-note.js';
import type { InputKind } from '../inputs/find.js';
import { openInput } from '../inputs/open.js';
import { Draft } from '../model/draft.js';
import type { PackedCounts } from '../model/hit-sums.js';
import { PointTable } from '../model/point-table.js';
import { TableSender, type TableUpdate } from '../model/table-join.js';
import { readTracefile } from '../tracefile/read.js';
import { type SentDraft, sendDraft } from './sent-draft.js';

export interface ParsedNotes {
  /** The table that the notes' points are in. */
  table: TableUpdate;
  notes: PackedNotes;
  /** By location: false if it could not be parsed, and so is not among `notes`. */
  isParsed: boolean[];
}

/** Counters with this stamp, whose note was recorded at this path, have the note of that number. */
export interface NoteKey {
  recorded: string;
  stamp: number;
  noteId: number;
}

export interface DecodedObjects {
  noteIds: Int32Array;
  counts: PackedCounts;
}

export type ThreadInput =
  | { decoded: DecodedObjects; others: { note: string; counters: Uint8Array | undefined }[] }
  | { thread: number; table: TableUpdate; draft: SentDraft }
  | { isLeftForMain: true };

const LEFT_FOR_MAIN = { isLeftForMain: true } as const;

/**
 * What a thread does for the loader. It takes only the plain cases. Whatever is damaged, unknown or unusual goes back to the
 * main thread, which treats it as it does without threads. So no message or decision depends on their number.
 */
export class DecodeService {
  /** By id. Their points are the main thread's. */
  private readonly notes: Note[] = [];
  private readonly keysByPath = new Map<string, NoteKey[]>();
  private readonly decoder = new CounterDecoder();
  /** For tracefiles, whose points this thread numbers for itself. */
  private readonly table = new PointTable();
  private readonly sender = new TableSender(this.table);
  private drafts = 0;

  parseNotes({ locations, shared }: { locations: NoteLocation[]; shared: boolean }): ParsedNotes {
    const table = new PointTable();
    const parser = new NoteParser(table);
    const results = locations.map((location) =>
      orInputError(() => withNoteIndex(location, (index) => parser.parse(index))),
    );
    const notes = results.filter((result): result is Note => !(result instanceof InputError));
    return {
      table: new TableSender(table).takeUpdate(),
      notes: packNotes(notes, { shared }),
      isParsed: results.map((result) => !(result instanceof InputError)),
    };
  }

  addNotes({ packed, keys, pointCount }: { packed: PackedNotes[]; keys: NoteKey[]; pointCount: number }): void {
    for (const note of packed.flatMap(unpackNotes)) this.notes.push(note);
    for (const key of keys) addToGroup(this.keysByPath, key.recorded, key);
    this.decoder.reserve(pointCount);
  }

  async read({ path, kind }: { path: string; kind: InputKind | undefined }): Promise<ThreadInput> {
    const opened = await openInput(path, kind);
    if ('snapshot' in opened) return this.decode(opened.snapshot);
    return 'text' in opened ? this.parse(path, opened.text) : LEFT_FOR_MAIN;
  }

  private decode(snapshot: Snapshot): ThreadInput {
    if (snapshot.some(({ failure, carriedNote }) => failure || carriedNote)) return LEFT_FOR_MAIN;
    const noteIds: number[] = [];
    const others = [];
    for (const { note, counters } of snapshot) {
      const noteId = counters && this.decodeObject(note, counters);
      if (noteId !== undefined) noteIds.push(noteId);
      // A copy, since sending a part of the unpacked archive would send all of it.
      else others.push({ note, counters: counters && new Uint8Array(counters) });
    }
    return { decoded: { noteIds: new Int32Array(noteIds), counts: this.decoder.takeCounts() }, others };
  }

  /** Returns the id of its note, unless the object is left for the main thread. */
  private decodeObject(recorded: string, counters: Buffer): number | undefined {
    const stamp = stampOf(counters, 'gcda');
    const key = this.keysByPath.get(recorded)?.find((each) => each.stamp === stamp);
    if (!key) return undefined;
    const checked = orInputError(() => this.decoder.check(this.notes[key.noteId], counters, '', String));
    if (checked instanceof InputError || checked.conditionsFault) return undefined;
    this.decoder.add(checked);
    return key.noteId;
  }

  private async parse(path: string, text: ByteStream): Promise<ThreadInput> {
    this.drafts++;
    const draft = new Draft(this.table, path, testNameOfFile(path), this.drafts);
    try {
      await readTracefile(text, draft);
    } catch (error) {
      if (error instanceof InputError) return LEFT_FOR_MAIN;
      throw error;
    }
    if (draft.skippedParts.length > 0) return LEFT_FOR_MAIN;
    draft.status.accepted = true;
    return { thread: threadId, table: this.sender.takeUpdate(), draft: sendDraft(draft) };
  }
}

import { resolve } from 'node:path';
import { addToGroup } from '@kernel-cov/core';
import { stampOf } from '../gcov-files/stamp.js';
import { noteSpellings, objectStem } from '../paths/note-search.js';
import { type CarriedNote, type ObjectCounters, pathAtBuildTime } from '../snapshot.js';

/** The real notes that an archive holds, as opposed to links to them. */
export class CarriedNotes {
  /** By the path at build time, with and without the stamp. Joined archives may hold notes of several builds. */
  private readonly byPath = new Map<string, CarriedNote>();
  private readonly byStemAndStamp = new Map<string, CarriedNote[]>();

  constructor(private readonly archive: string) {}

  add(member: string, content: Buffer): void {
    const note = { name: `${this.archive}(${member})`, content };
    const path = pathAtBuildTime(resolve('/', member));
    const stamp = stampOf(content, 'gcno');
    if (!this.byPath.has(`${path}\0${stamp}`)) addToGroup(this.byStemAndStamp, `${objectStem(path)}\0${stamp}`, note);
    this.byPath.set(path, note);
    this.byPath.set(`${path}\0${stamp}`, note);
  }

  /**
   * The note with the stamp of the object's counters. Failing that, the note at the object's path, for an error to
   * name.
   */
  noteFor({ note, counters }: ObjectCounters): CarriedNote | undefined {
    if (this.byPath.size === 0) return undefined;
    const stamp = counters && stampOf(counters, 'gcda');
    const spellings = noteSpellings(note);
    const exact = this.firstOf(spellings.map((path) => `${path}\0${stamp}`));
    if (exact) return exact;
    const elsewhere = this.byStemAndStamp.get(`${objectStem(note)}\0${stamp}`);
    return elsewhere?.length === 1 ? elsewhere[0] : this.firstOf(spellings);
  }

  private firstOf(keys: string[]): CarriedNote | undefined {
    return keys.map((key) => this.byPath.get(key)).find((note) => note !== undefined);
  }
}

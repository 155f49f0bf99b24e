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
    this.byPath.set(path, note).set(`${path}\0${stamp}`, note);
  }

  /** The note that fits the object's counters, or else the one that is in its place. */
  noteFor({ note, counters }: ObjectCounters): CarriedNote | undefined {
    if (this.byPath.size === 0) return undefined;
    const stamp = counters && stampOf(counters, 'gcda');
    const inPlace = (suffix: string): CarriedNote | undefined =>
      noteSpellings(note)
        .map((path) => this.byPath.get(path + suffix))
        .find(Boolean);
    const anywhere = this.byStemAndStamp.get(`${objectStem(note)}\0${stamp}`);
    return inPlace(`\0${stamp}`) ?? (anywhere?.length === 1 ? anywhere[0] : inPlace(''));
  }
}

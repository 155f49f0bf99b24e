import { endianness } from 'node:os';
import { InputError, orInputError } from '@kernel-cov/core';
import type { FunctionStarts, Trees } from '@kernel-cov/gather';
import type { LocatedObject } from '../engines/engine.js';
import { CounterDecoder } from '../gcov/decoder.js';
import type { Note } from '../gcov/note.js';
import { packNotes, translateNote, unpackNotes } from '../gcov/packed-notes.js';
import type { Surveyor } from '../model/assemble.js';
import type { Coverage } from '../model/coverage.js';
import { cacheDirectory, readEntry, writeEntry } from './cache-files.js';
import { FileVersions } from './file-versions.js';
import { coverageOf, deserialize, layoutOf, serialize } from './prepared-build.js';

/** The build defines this as a hash of our sources, so that no other release reads what this one has cached. */
declare const SOURCES_HASH: string | undefined;

/** Parsing fewer notes is about as quick as checking a cache of them. */
const LEAST_OBJECTS = 20;

/** How the sources were placed. Any file in the trees may change that, so it is worked out each time and compared. */
interface SurveyRecord {
  paths: readonly string[];
  functions: Record<string, [string, number][]>;
  result: string;
  /** The placed sources, whose exclusion markers were applied. */
  sources: string[];
  sourceVersions: string;
}

interface Conditions {
  key: string;
  noteVersions: string;
  survey: SurveyRecord;
  /** Those that do not depend on the counters. */
  warnings: string[];
}

export interface CachedCapture {
  coverage: Coverage;
  warnings: string[];
  negativeCounts: number;
}

/**
 * Keeps the parsed notes and sorted points of a build from one capture to the next. An entry is used only if everything
 * that it was made from is unchanged.
 */
export class BuildCache {
  private readonly versions = new FileVersions();
  private readonly noteVersions: string;
  private survey: SurveyRecord | undefined;

  private constructor(
    private readonly directory: string,
    private readonly key: string,
    private readonly objects: readonly LocatedObject[],
    private readonly trees: Trees,
  ) {
    this.noteVersions = this.versions.of(objects.map(({ location }) => location.local));
  }

  /** Call it before the notes are read. Undefined where there is to be no cache. */
  static open(objects: readonly LocatedObject[], trees: Trees): BuildCache | undefined {
    const directory = cacheDirectory();
    if (!directory || typeof SOURCES_HASH === 'undefined' || objects.length < LEAST_OBJECTS) return undefined;
    const notes = objects.map(({ location }) => [location.recorded, location.local]);
    const key = JSON.stringify([SOURCES_HASH, endianness(), trees.source, trees.object, notes]);
    return new BuildCache(directory, key, objects, trees);
  }

  /** Undefined on a miss, and for counters with any fault: reading the notes will then name it. */
  decode(): CachedCapture | undefined {
    const bytes = readEntry(this.directory, this.key);
    if (!bytes) return undefined;
    const { build, extra } = deserialize<Conditions>(bytes);
    if (!this.stillHold(extra)) return undefined;
    const notes = unpackNotes(build.notes);
    const decoder = new CounterDecoder();
    decoder.reserve(build.lines.length + 1);
    for (const [index, { counters }] of this.objects.entries()) {
      const checked = orInputError(() => decoder.check(notes[index], counters, '', String));
      if (checked instanceof InputError || checked.conditionsFault) return undefined;
      decoder.add(checked);
    }
    const counts = decoder.takeCounts();
    return { coverage: coverageOf(build, counts), warnings: extra.warnings, negativeCounts: counts.negativeCounts };
  }

  /** Places the sources as the trees do, and remembers how for `save`. */
  readonly surveyor: Surveyor = {
    survey: (paths, functionsOf) => {
      const functions: SurveyRecord['functions'] = {};
      const survey = this.trees.survey(paths, (path) => {
        functions[path] = [...functionsOf(path)];
        return functionsOf(path);
      });
      const sources = [...new Set([...survey.placements.values()].map(({ path }) => path))];
      const result = JSON.stringify([[...survey.placements.values()], survey.warnings]);
      this.survey = { paths, functions, result, sources, sourceVersions: this.versions.of(sources) };
      return survey;
    },
  };

  /** `notes` has one for each object. */
  save(coverage: Coverage, notes: Note[], warnings: string[]): void {
    const { key, noteVersions, survey } = this;
    // Where a note does not record its directory, that is found by looking for files, which may come and go.
    if (!survey || !this.versions.areSettled || notes.some((note) => !note.recordsDirectory)) return;
    writeEntry(this.directory, key, () => {
      const packed = packNotes(notes, { shared: false });
      const newPoints = coverage.renumbering.map((point) => (point < 0 ? coverage.pointCount : point));
      for (const note of unpackNotes(packed)) translateNote(note, newPoints);
      return serialize<Conditions>({ ...layoutOf(coverage), notes: packed }, { key, noteVersions, survey, warnings });
    });
  }

  private stillHold({ key, noteVersions, survey }: Conditions): boolean {
    if (key !== this.key || noteVersions !== this.noteVersions) return false;
    if (survey.sourceVersions !== this.versions.of(survey.sources)) return false;
    let isKnown = true;
    const functionsOf = (path: string): FunctionStarts => {
      if (!Object.hasOwn(survey.functions, path)) isKnown = false;
      return new Map(isKnown ? survey.functions[path] : []);
    };
    const { placements, warnings } = this.trees.survey(survey.paths, functionsOf);
    return isKnown && survey.result === JSON.stringify([[...placements.values()], warnings]);
  }
}

import { readdirSync, statSync } from 'node:fs';
import { dirname, join, normalize } from 'node:path';
import { addToGroup, InputError, orInputError } from '@kernel-cov/core';
import { NoteReader, type Placement, type Trees, withNoteBytes } from '@kernel-cov/gather';
import type { StoredSources } from './stored-sources.js';

/** Copying a few files takes less than this, and editing one after a build takes more. */
const FINE_MARGIN_MS = 50;
/** For times that tar or a file system has rounded, or that another machine's clock gave. */
const COARSE_MARGIN_MS = 2000;
const LEAST_SHARE_OF_OLDER_SOURCES = 0.25;
/** If a top directory has this many measured files and all are new, it was copied rather than patched. */
const MANY_FILES = 5;

type Source = Pick<Placement, 'name' | 'path'>;

/** When the sources were built, or measured. A source that was written later may not be the one that was. */
export interface Clock {
  /** How to say that a source was changed later. */
  phrase: string;
  earliest: number;
  /** The moment for one source, with a margin. */
  deadlineOf(name: string): number;
  /** A more exact clock, where it helps to know which sources were measured. */
  refinedFor?(measured: readonly Source[]): Clock;
}

function modifiedAt(path: string): number | undefined {
  try {
    return statSync(path).mtimeMs;
  } catch {
    return undefined;
  }
}

const timesOf = (paths: readonly string[]): number[] => paths.flatMap((path) => modifiedAt(path) ?? []);
const earliestOf = (times: number[]): number => times.reduce((a, b) => Math.min(a, b), Infinity);

const withMargin = (built: number): number => built + (built % 1000 === 0 ? COARSE_MARGIN_MS : FINE_MARGIN_MS);

/** The times at which the compiler wrote these notes. A source without a note of its own goes by the last of them. */
export function clockOfNotes(notes: readonly string[], noteOf: (name: string) => string | undefined): Clock {
  const times = timesOf(notes);
  const latest = times.length > 0 ? times.reduce((a, b) => Math.max(a, b)) : Infinity;
  const clock: Clock = {
    phrase: 'it was changed after it was built',
    earliest: earliestOf(times),
    deadlineOf(name) {
      const note = noteOf(name);
      return withMargin((note === undefined ? undefined : modifiedAt(note)) ?? latest);
    },
  };
  const refinedFor = (measured: readonly Source[]): Clock => {
    // A tracefile names no notes, and it may have been captured after an edit that was never built.
    if (notes.length === 0) {
      const found = measured.flatMap(({ name }) => noteOf(name) ?? []);
      return clockOfNotes(found, noteOf);
    }
    const firstUses = new FirstUses(notes, measured);
    const deadlineOf = (name: string): number => {
      const deadline = clock.deadlineOf(name);
      // After `make M=DIR`, the objects outside DIR still hold a header's old code.
      const stale = noteOf(name) === undefined ? firstUses.beforeChangeOf(name, deadline) : undefined;
      return stale === undefined ? deadline : withMargin(stale);
    };
    return { ...clock, deadlineOf };
  };
  return { ...clock, refinedFor };
}

/** When each source was first compiled into an object. Notes are read oldest first, and only as far as is needed. */
class FirstUses {
  private readonly byName = new Map<string, number>();
  private readonly paths: Map<string, string>;
  /** Newest first. */
  private readonly unread: { note: string; built: number }[];

  constructor(notes: readonly string[], measured: readonly Source[]) {
    this.paths = new Map(measured.map(({ name, path }) => [name, path]));
    this.unread = notes.map((note) => ({ note, built: modifiedAt(note) ?? Infinity }));
    this.unread.sort((a, b) => b.built - a.built);
  }

  /** Undefined if no object with code of this source is older than it, or if it is past the deadline anyway. */
  beforeChangeOf(name: string, deadline: number): number | undefined {
    const path = this.paths.get(name);
    const moment = path === undefined ? undefined : modifiedAt(path);
    if (moment === undefined || moment > deadline) return undefined;
    while (this.unread.length > 0 && withMargin(this.unread.at(-1)!.built) < moment) {
      const { note, built } = this.unread.pop()!;
      for (const used of this.sourcesOf(note)) if (!this.byName.has(used)) this.byName.set(used, built);
    }
    const built = this.byName.get(name);
    return built !== undefined && built < moment ? built : undefined;
  }

  /** A recorded path stands for the longest measured name that it ends in. */
  private sourcesOf(note: string): string[] {
    const recorded = orInputError(() =>
      withNoteBytes({ recorded: note, local: note }, (bytes) => new NoteReader(note, bytes).readAllSources()),
    );
    if (recorded instanceof InputError) return [];
    return [...new Set(recorded)].flatMap((path) => {
      const parts = normalize(path).split('/');
      return parts.map((_, start) => parts.slice(start).join('/')).find((tail) => this.paths.has(tail)) ?? [];
    });
  }
}

/** The time of the oldest of these inputs. */
export function clockOfInputs(inputs: readonly string[]): Clock {
  const earliest = earliestOf(timesOf(inputs));
  return {
    phrase: 'it was changed after it was measured',
    earliest,
    deadlineOf: () => earliest + COARSE_MARGIN_MS,
  };
}

/**
 * Tells which sources were written after the build or the tests. Copying, unpacking or checking out a tree gives
 * files new times too, so a clock is used only if the rest of the tree agrees with it.
 */
export class BuildTimes {
  private clocks: Clock[] | undefined;
  private trusted: Clock[] | undefined;

  /** No time is looked up until the first question. */
  constructor(
    private readonly findClocks: () => Clock[],
    private readonly measured: readonly Placement[],
    private readonly trees: Trees,
    readonly storedSources: StoredSources,
  ) {}

  /** Undefined if the source is old enough, or the times tell nothing. */
  whyTooNew(source: Source): string | undefined {
    if (this.storedSources.hasChanged(source)) return 'it has changed since the database was made';
    if (this.isGenerated(source)) return undefined;
    // Whether a clock can be trusted takes the times of all sources to tell, and matters only for one that seems new.
    if (!this.allClocks().some((clock) => isAfter(source, clock))) return undefined;
    this.trusted ??= this.findTrustedClocks();
    return this.trusted.find((clock) => isAfter(source, clock))?.phrase;
  }

  private allClocks(): Clock[] {
    this.clocks ??= this.findClocks()
      .map((clock) => clock.refinedFor?.(this.measured) ?? clock)
      .filter(({ earliest }) => Number.isFinite(earliest));
    return this.clocks;
  }

  private findTrustedClocks(): Clock[] {
    const sources = this.measured.filter((file) => file.inNamedTree && !this.isGenerated(file));
    return this.allClocks().filter((clock) => mostlyPrecede(sources, clock) && !this.wasCopiedInPart(sources, clock));
  }

  /** A generated source is copied along with the notes, in any order, and nobody edits it. */
  private isGenerated({ path }: Source): boolean {
    const { source, object } = this.trees;
    const isObjectTreeApart = object !== undefined && !`${source}/`.startsWith(`${object}/`);
    return isObjectTreeApart && path.startsWith(`${object}/`);
  }

  /** A copy goes directory by directory, and the object tree or the results may be one of those. */
  private wasCopiedInPart(sources: readonly Source[], clock: Clock): boolean {
    const byTop = new Map<string, Source[]>();
    for (const source of sources) addToGroup(byTop, source.name.split('/')[0], source);
    return [...byTop].some(([top, files]) => {
      const hasNew = (name: string): boolean =>
        isAfter({ name, path: join(this.trees.source ?? '/', top, name) }, clock);
      const isWhole = files.length >= MANY_FILES || (hasNew('Makefile') && hasNew('Kconfig'));
      return top !== '' && isWhole && files.every((file) => isAfter(file, clock));
    });
  }
}

const isAfter = ({ name, path }: Source, clock: Clock): boolean => (modifiedAt(path) ?? 0) > clock.deadlineOf(name);

/**
 * Tells a real build from a copy of one. In a real build, or an archive that gives all files one time, sources are no
 * newer than the first note. In a copy, their times fall between those of the notes, or after them.
 */
function mostlyPrecede(sources: readonly Source[], { earliest }: Clock): boolean {
  const units = sources.map(({ path }) => path).filter((path) => path.endsWith('.c'));
  const sample = units.length > 1 ? units : neighboursOf(sources);
  const times = timesOf(sample);
  const older = times.filter((time) => time <= earliest).length;
  return older > 0 && older >= times.length * LEAST_SHARE_OF_OLDER_SOURCES;
}

/** One profiled file is too small a sample, so the files in its directory are used instead. */
function neighboursOf(sources: readonly Source[]): string[] {
  const directories = new Set(sources.map(({ path }) => dirname(path)));
  return [...directories]
    .filter((directory) => modifiedAt(directory) !== undefined)
    .flatMap((directory) => readdirSync(directory).map((name) => join(directory, name)))
    .filter((path) => /\.[ch]$|\/(Makefile|Kbuild|Kconfig)$/.test(path));
}

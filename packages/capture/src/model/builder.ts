import { compareText, listSome, plural } from '@kernel-cov/core';
import type { Placement } from '@kernel-cov/gather';
import { assembleFiles, type Surveyor } from './assemble.js';
import { describeNegativeCounts, NOTHING_RAN } from './count-warnings.js';
import { Coverage, type TestCoverage } from './coverage.js';
import { Draft, type DraftTest } from './draft.js';
import { HitCursor } from './hits.js';
import { grown } from './int-list.js';
import { CONDITIONS, type KindName, LINES } from './kinds.js';
import { PointTable, type RecordedFile } from './point-table.js';
import { UnrecordedConditions } from './unrecorded-conditions.js';
import { CONFLICT, mergeVersion, type Versions } from './versions.js';

/** Says whether a test counts. `stored` is given for one from a database. */
export type TestChooser = (test: string, input: string, stored: DraftTest['stored']) => boolean;

/** Adds up inputs. The coverage that `finish` returns does not depend on their order or grouping. */
export class CoverageBuilder {
  readonly points = new PointTable();
  /** By point: whether an accepted input declared it. */
  exists = new Uint8Array(0);
  /** By point: whether any test reached it, even with a count of 0. */
  reached = new Uint8Array(0);
  totals = new Float64Array(0);
  /** For each recorded file of an accepted input, the most lines that any one input gave it. */
  readonly mostLines = new Map<RecordedFile, number>();
  readonly versions = new Map<RecordedFile, Versions>();
  /** By path: the files that need no placing. */
  readonly placements = new Map<string, Placement>();
  readonly expectedKinds = new Set<KindName>();
  /** Those warnings of `finish` that say the counts may be wrong or incomplete. */
  doubts: string[] = [];
  private readonly tests = new Map<string, TestCoverage>();
  private readonly warnings = new Set<string>();
  private readonly unrecordedConditions = new UnrecordedConditions();
  negativeCounts = 0;
  private drafts = 0;

  /**
   * Without `keepsHits`, only the totals and the tests' names are kept. With `keepsReached`, a test's hits include the
   * branches that it only reached.
   */
  constructor(
    private readonly keepsHits = true,
    private readonly keepsReached = false,
  ) {}

  /** Finish with one draft before asking for the next: all drafts share the point table's `declaredBy`. */
  draft(input: string, defaultTest: string): Draft {
    this.drafts++;
    return new Draft(this.points, input, defaultTest, this.drafts);
  }

  accept(
    draft: Draft,
    { nameOf, keeps }: { nameOf?: (captureName: string) => string; keeps?: TestChooser } = {},
  ): void {
    draft.endTest();
    const { size } = this.points;
    this.exists = grown(this.exists, size);
    this.reached = grown(this.reached, size);
    this.totals = grown(this.totals, size);
    this.declare(draft);
    this.negativeCounts += draft.negativeCounts;
    for (const warning of draft.warnings) this.warnings.add(warning);
    for (const [file, versions] of draft.versions) this.addVersions(file, versions);
    for (const placement of draft.placements) this.placements.set(placement.path, placement);
    for (const kind of draft.expectedKinds) this.expectedKinds.add(kind);
    const filesWithHits = new Uint8Array(this.points.files.length);
    for (const packed of draft.countsOfNoTest) this.addHits(packed, filesWithHits);

    const hasNamedTest = draft.tests.some((test) => test.named);
    for (const test of draft.tests) {
      const { stored } = test;
      const name = stored?.test ?? nameOf?.(test.name) ?? test.name;
      const input = stored?.input ?? draft.input;
      // A by-test tracefile opens with nameless sections that only list the points. They are not a test.
      const isTest = test.named || !hasNamedTest || hitsSomething(test.packed);
      if (isTest && keeps && !keeps(name, input, stored)) continue;
      this.addHits(test.packed, filesWithHits);
      if (test.reached) this.addHits(test.reached, filesWithHits);
      if (isTest) this.addTest(name, input, test);
    }
    this.unrecordedConditions.add(draft.input, filesWithHits, draft.filesWithConditions);
    draft.status.accepted = true;
  }

  /** `isPartial` says that only some of the inputs' files were read. */
  finish(trees: Surveyor, warn: (message: string) => void = () => {}, { isPartial = false } = {}): Coverage {
    const { files, kinds, renumbering, mixedBuilds, sourcesWithConditions, warnings } = assembleFiles(this, trees);
    const doubts = [];
    if (!isPartial && files.length > 0 && this.tests.size > 0 && !this.totals.some((count) => count > 0)) {
      doubts.push(NOTHING_RAN);
    }
    doubts.push(...[...this.warnings].sort());
    if (this.negativeCounts > 0) warnings.push(describeNegativeCounts(this.negativeCounts));
    if (mixedBuilds.length > 0) {
      doubts.push(
        `the inputs come from different builds of ${plural(mixedBuilds.length, 'file')}, so their lines may not match: ` +
          `${listSome(mixedBuilds)}. Merge only captures of one build.`,
      );
    }
    const unrecorded = this.unrecordedConditions.describe(sourcesWithConditions);
    if (unrecorded) doubts.push(unrecorded);
    this.doubts = [...new Set(doubts)];
    for (const warning of [...warnings, ...this.doubts]) warn(warning);
    const tests = [...this.tests.values()].sort((a, b) => compareText(a.name, b.name));
    return new Coverage(files, tests, renumbering, undefined, kinds);
  }

  private addTest(name: string, input: string, { name: captureName, packed, reached }: DraftTest): void {
    let test = this.tests.get(name);
    if (!test) {
      test = { name, captureName, packedHits: [], inputs: [] };
      this.tests.set(name, test);
    }
    if (captureName < test.captureName) test.captureName = captureName;
    if (!this.keepsHits) return;
    const kept = reached && this.keepsReached ? [packed, reached] : [packed];
    for (const each of kept) {
      test.packedHits.push(each);
      test.inputs.push(input);
    }
  }

  private declare({ declared, filesWithConditions }: Draft): void {
    const points = declared.view();
    if (points.length === 0) return;
    const { exists } = this;
    const { kindIds, fileIndexes, files } = this.points;
    const isDeclared = new Uint8Array(files.length);
    const lineCounts = new Int32Array(files.length);
    for (let i = 0; i < points.length; i++) {
      const point = points[i];
      const file = fileIndexes[point];
      exists[point] = 1;
      isDeclared[file] = 1;
      if (kindIds[point] === LINES.id) lineCounts[file]++;
      else if (kindIds[point] === CONDITIONS.id) filesWithConditions.add(file);
    }
    for (const file of files) {
      if (!isDeclared[file.index]) continue;
      this.mostLines.set(file, Math.max(this.mostLines.get(file) ?? 0, lineCounts[file.index]));
    }
  }

  private addHits(packed: Uint8Array, filesWithHits: Uint8Array): void {
    const { totals, reached } = this;
    const { fileIndexes } = this.points;
    const cursor = new HitCursor(packed);
    while (cursor.next()) {
      totals[cursor.point] += cursor.count;
      reached[cursor.point] = 1;
      if (cursor.count > 0) filesWithHits[fileIndexes[cursor.point]] = 1;
    }
  }

  private addVersions(file: RecordedFile, versions: Versions): void {
    const known = this.versions.get(file);
    if (known) for (const [line, value] of versions) mergeVersion(known, line, value);
    else this.versions.set(file, versions);
  }

  /** Whether the inputs disagree on a checksum or on the version of the source file that has these spellings. */
  versionsConflict(spellings: RecordedFile[]): boolean {
    const merged: Versions = new Map();
    for (const file of spellings) {
      for (const [line, value] of this.versions.get(file) ?? []) mergeVersion(merged, line, value);
    }
    return [...merged.values()].includes(CONFLICT);
  }
}

function hitsSomething(packed: Uint8Array): boolean {
  const cursor = new HitCursor(packed);
  while (cursor.next()) if (cursor.count > 0) return true;
  return false;
}

import { compareText, listSome, plural } from '@kernel-cov/core';
import type { Trees } from '@kernel-cov/gather';
import { assembleFiles } from './assemble.js';
import { Coverage, type TestCoverage } from './coverage.js';
import { Draft } from './draft.js';
import { HitCursor } from './hits.js';
import { grown } from './int-list.js';
import { LINES } from './kinds.js';
import { PointTable, type RecordedFile } from './point-table.js';
import { CONFLICT, mergeVersion, type Versions } from './versions.js';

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
  private readonly tests = new Map<string, TestCoverage>();
  private readonly warnings = new Set<string>();
  private negativeCounts = 0;
  private drafts = 0;

  /** Without `keepHits`, only the totals and the tests' names are kept. */
  constructor(private readonly keepHits = true) {}

  /** Finish with one draft before asking for the next: all drafts share the point table's `declaredBy`. */
  draft(input: string, defaultTest: string): Draft {
    this.drafts++;
    return new Draft(this.points, input, defaultTest, this.drafts);
  }

  accept(draft: Draft, realName = (captureName: string) => captureName): void {
    draft.endTest();
    const { size } = this.points;
    this.exists = grown(this.exists, size);
    this.reached = grown(this.reached, size);
    this.totals = grown(this.totals, size);
    this.declare(draft.declared.view());
    this.negativeCounts += draft.negativeCounts;
    for (const warning of draft.warnings) this.warnings.add(warning);
    for (const [file, versions] of draft.versions) this.addVersions(file, versions);

    for (const packed of draft.reached) this.addHits(packed);
    const hasNamedTest = draft.tests.some((test) => test.named);
    for (const { name: captureName, named, packed } of draft.tests) {
      const hitSomething = this.addHits(packed);
      // A by-test tracefile opens with nameless sections that only list the points. They are not a test.
      if (!named && !hitSomething && hasNamedTest) continue;
      const name = realName(captureName);
      let test = this.tests.get(name);
      if (!test) {
        test = { name, captureName, packedHits: [], inputs: [] };
        this.tests.set(name, test);
      }
      if (captureName < test.captureName) test.captureName = captureName;
      if (!this.keepHits) continue;
      test.packedHits.push(packed);
      test.inputs.push(draft.input);
    }
    draft.status.accepted = true;
  }

  finish(trees: Trees, warn: (message: string) => void = () => {}): Coverage {
    const { files, renumbering, mixedBuilds, warnings } = assembleFiles(this, trees);
    for (const warning of warnings) warn(warning);
    if (files.length > 0 && !this.totals.some((count) => count > 0)) {
      warn(
        'nothing ran: every count is 0. Check that the counters were read after the tests and before a reset, ' +
          'and that the tests reach the profiled code.',
      );
    }
    for (const warning of [...this.warnings].sort()) warn(warning);
    if (this.negativeCounts > 0) {
      const counts = plural(this.negativeCounts, 'negative count');
      warn(`${counts} taken as 0. They arise when counters race, or are read or reset in the middle of a function.`);
    }
    if (mixedBuilds.length > 0) {
      warn(
        `the inputs come from different builds of ${plural(mixedBuilds.length, 'file')}, so their lines may not match: ` +
          `${listSome(mixedBuilds)}. Merge only captures of one build.`,
      );
    }
    const tests = [...this.tests.values()].sort((a, b) => compareText(a.name, b.name));
    return new Coverage(files, tests, renumbering);
  }

  private declare(points: Int32Array): void {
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
    }
    for (const file of files) {
      if (!isDeclared[file.index]) continue;
      this.mostLines.set(file, Math.max(this.mostLines.get(file) ?? 0, lineCounts[file.index]));
    }
  }

  /** Returns whether any count was above 0. */
  private addHits(packed: Uint8Array): boolean {
    let sum = 0;
    const cursor = new HitCursor(packed);
    while (cursor.next()) {
      this.totals[cursor.point] += cursor.count;
      this.reached[cursor.point] = 1;
      sum += cursor.count;
    }
    return sum > 0;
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

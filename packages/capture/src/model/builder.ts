import { compareText, listSome, plural } from '@kernel-cov/core';
import type { Trees } from '@kernel-cov/gather';
import { assembleFiles } from './assemble.js';
import { Coverage, type TestCoverage } from './coverage.js';
import { CONFLICT, Draft } from './draft.js';
import { HitCursor } from './hits.js';
import { grown } from './int-list.js';
import { LINES } from './kinds.js';
import { PointTable, type RecordedFile } from './point-table.js';

/** Adds up inputs. `finish` gives the same coverage in whichever order and grouping they came. */
export class CoverageBuilder {
  readonly points = new PointTable();
  /** Whether an accepted input declared the point. */
  exists = new Uint8Array(0);
  /** Whether any test reached the point, even with a count of 0. */
  reached = new Uint8Array(0);
  totals = new Float64Array(0);
  /** For each recorded file of an accepted input, the most lines that any one input gave it. */
  readonly mostLines = new Map<RecordedFile, number>();
  readonly versions = new Map<RecordedFile, Map<number, string>>();
  private readonly tests = new Map<string, TestCoverage>();
  private readonly warnings = new Set<string>();
  private negativeCounts = 0;
  private drafts = 0;

  /** Without `keepHits`, only the totals and the tests' names are kept. */
  constructor(private readonly keepHits = true) {}

  /** Drafts are filled one at a time. */
  draft(input: string, defaultTest: string): Draft {
    return new Draft(this.points, input, defaultTest, ++this.drafts);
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

    const hasNamedTest = draft.tests.some((test) => test.named);
    for (const { name: captureName, named, packed } of draft.tests) {
      const hitSomething = this.addHits(packed);
      // The nameless zero records that open a by-test tracefile are no test.
      if (!named && !hitSomething && hasNamedTest) continue;
      const name = realName(captureName);
      let test = this.tests.get(name);
      if (!test) this.tests.set(name, (test = { name, captureName, packedHits: [] }));
      if (captureName < test.captureName) test.captureName = captureName;
      if (this.keepHits) test.packedHits.push(packed);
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
    const lineCounts = new Int32Array(files.length).fill(-1);
    for (let i = 0; i < points.length; i++) {
      const point = points[i];
      const file = fileIndexes[point];
      exists[point] = 1;
      lineCounts[file] = Math.max(lineCounts[file], 0) + (kindIds[point] === LINES.id ? 1 : 0);
    }
    for (const file of files) {
      if (lineCounts[file.index] > (this.mostLines.get(file) ?? -1)) this.mostLines.set(file, lineCounts[file.index]);
    }
  }

  private addHits(packed: Uint8Array): boolean {
    let sum = 0;
    for (const cursor = new HitCursor(packed); cursor.next();) {
      this.totals[cursor.point] += cursor.count;
      this.reached[cursor.point] = 1;
      sum += cursor.count;
    }
    return sum > 0;
  }

  private addVersions(file: RecordedFile, versions: Map<number, string>): void {
    const known = this.versions.get(file);
    if (!known) return void this.versions.set(file, versions);
    for (const [subject, value] of versions)
      known.set(subject, (known.get(subject) ?? value) === value ? value : CONFLICT);
  }

  /** Whether the inputs disagree on a checksum or version of what is, under these spellings, one file. */
  versionsConflict(spellings: RecordedFile[]): boolean {
    const seen = new Map<number, string>();
    for (const [subject, value] of spellings.flatMap((file) => [...(this.versions.get(file) ?? [])])) {
      if (value === CONFLICT || (seen.get(subject) ?? value) !== value) return true;
      seen.set(subject, value);
    }
    return false;
  }
}

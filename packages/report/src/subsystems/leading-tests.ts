import { addToGroup } from '@kernel-cov/core';
import type { FileReach } from '../questions/test-matrix.js';
import type { SubsystemCoverage } from './figures.js';

const MOST_TESTS = 10;

type FileLines = Pick<FileReach, 'file' | 'lines'>;

export interface LeadingTest {
  /** Its index in the coverage. */
  test: number;
  lines: number;
  /** The lines that no other test reaches. */
  uniqueLines: number;
}

export interface SubsystemReach {
  testCount: number;
  /** Those that reach most lines, best first. */
  leaders: LeadingTest[];
}

/** Finds the tests that reach most of each subsystem. It is told of one test at a time, and keeps only the best. */
export class LeadingTests {
  private readonly byFile = new Map<string, SubsystemReach[]>();
  private readonly bySubsystem = new Map<string, SubsystemReach>();

  constructor(subsystems: readonly SubsystemCoverage[]) {
    for (const { name, files } of subsystems) {
      const reach: SubsystemReach = { testCount: 0, leaders: [] };
      this.bySubsystem.set(name, reach);
      for (const file of files) addToGroup(this.byFile, file, reach);
    }
  }

  /** Of tests that reach equally much, the one added first leads. */
  add(test: number, reached: readonly FileLines[], unique: readonly FileLines[]): void {
    const uniqueLines = this.linesBySubsystem(unique);
    for (const [reach, lines] of this.linesBySubsystem(reached)) {
      reach.testCount++;
      const place = reach.leaders.findLastIndex((leader) => leader.lines >= lines) + 1;
      reach.leaders.splice(place, 0, { test, lines, uniqueLines: uniqueLines.get(reach) ?? 0 });
      if (reach.leaders.length > MOST_TESTS) reach.leaders.pop();
    }
  }

  of(subsystem: string): SubsystemReach {
    return this.bySubsystem.get(subsystem)!;
  }

  private linesBySubsystem(files: readonly FileLines[]): Map<SubsystemReach, number> {
    const sums = new Map<SubsystemReach, number>();
    for (const { file, lines } of files) {
      if (lines === 0) continue;
      for (const reach of this.byFile.get(file.name) ?? []) sums.set(reach, (sums.get(reach) ?? 0) + lines);
    }
    return sums;
  }
}

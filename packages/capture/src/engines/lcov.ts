import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import {
  asWriteError,
  claimTemporary,
  CovError,
  findProgram,
  InputError,
  openBytes,
  orInputError,
  releaseTemporary,
  runTool,
} from '@kernel-cov/core';
import { GcovReader, type NoteLocation, UnknownFormatError } from '@kernel-cov/gather';
import { ConditionsError, findConditionsFault } from '../gcov/conditions.js';
import { findActiveCounters } from '../gcov/counters.js';
import type { FunctionTable } from '../gcov/function-table.js';
import { outlineFunctions } from '../gcov/note-index.js';
import { type Draft, PRIME_PATHS_WARNING } from '../model/draft.js';
import { readLcov } from '../tracefile/read-lcov.js';
import { compilerName, type Engine, type LocatedObject, type Reject } from './engine.js';
import { findLcovTool, ignoringErrors, type LcovTool } from './lcov-tools.js';
import { counterFileOf, oncePerNote, readNoteSummary } from './note-finder.js';

interface NoteFacts {
  /** Undefined for a format that we cannot read. */
  functions: { table: FunctionTable; names: string[] } | undefined;
  hasPrimePaths: boolean;
  /** What relative source names start from, for a note that does not say so itself. */
  base: string | undefined;
}

/** Objects that one run of lcov can take together. */
interface Capture {
  objects: LocatedObject[];
  base: string | undefined;
  withConditions: boolean;
}

const FIRST_WITH_CONDITIONS = 203;

/** Throws if they do not fit. Counters in a format that we do not know are left for gcov to judge. */
function checkCounters(object: LocatedObject, { functions }: NoteFacts): ConditionsError | undefined {
  if (!functions) return undefined;
  const nameOf = (index: number): string => functions.names[index];
  try {
    const reader = new GcovReader(counterFileOf(object), object.counters, 'gcda');
    return findConditionsFault(reader, findActiveCounters(reader, functions.table, nameOf), functions.table, nameOf);
  } catch (error) {
    if (error instanceof UnknownFormatError) return undefined;
    throw error;
  }
}

/** Lays the counters out as a directory, and has the real lcov capture that. */
export class LcovEngine implements Engine {
  readonly compilers = new Set<string>();
  private readonly factsOf = oncePerNote((location) => this.readFacts(location));

  private constructor(
    private readonly lcov: LcovTool,
    private readonly gcovTool: string | undefined,
    private readonly objectTree: string | undefined,
  ) {}

  static async create(gcovTool: string | undefined, objectTree: string | undefined): Promise<LcovEngine> {
    const lcov = await findLcovTool('lcov', 'use the built-in engine');
    const tool = findProgram(gcovTool ?? 'gcov');
    if (!tool) {
      throw new CovError(
        `${gcovTool ?? 'gcov'} is not an executable program`,
        "Name the gcov of the kernel's compiler with --gcov-tool.",
      );
    }
    return new LcovEngine(lcov, gcovTool && tool, objectTree);
  }

  async decode(objects: LocatedObject[], draft: Draft, reject: Reject): Promise<void> {
    draft.startTest(draft.defaultTest);
    const captures = new Map<string, Capture>();
    const conditionsFaults = new Map<LocatedObject, ConditionsError>();
    for (const object of objects) {
      // If counters are cut short or from another build, `read_count_file` in gcov.cc gives up and gcov goes on with
      // zeros. That would show code as never run, so such counters must not reach it.
      const fault = orInputError(() => checkCounters(object, this.factsOf(object.location)));
      if (fault instanceof ConditionsError) conditionsFaults.set(object, fault);
      if (fault && !conditionsFaults.has(object)) {
        reject(object, fault);
        continue;
      }
      const facts = this.factsOf(object.location);
      if (facts.hasPrimePaths) draft.warn(PRIME_PATHS_WARNING);
      const withConditions = !fault && this.takesConditions(facts, draft);
      const key = JSON.stringify([facts.base, withConditions]);
      if (!captures.has(key)) captures.set(key, { objects: [], base: facts.base, withConditions });
      captures.get(key)!.objects.push(object);
    }
    for (const capture of captures.values()) {
      const failure = await this.capture(capture, draft);
      const hint = "Name the gcov of the kernel's compiler, or llvm-cov, with --gcov-tool.";
      for (const object of capture.objects) {
        if (failure !== undefined)
          reject(object, new InputError(counterFileOf(object), `lcov failed: ${failure}`, hint));
        else if (conditionsFaults.has(object)) reject(object, conditionsFaults.get(object)!);
      }
    }
  }

  private takesConditions({ functions }: NoteFacts, draft: Draft): boolean {
    if (!functions || functions.table.terms.length === 0) return false;
    if (this.lcov.version >= FIRST_WITH_CONDITIONS) return true;
    draft.warn('the conditions are left out, since lcov before 2.3 cannot read them. Use the built-in engine.');
    return false;
  }

  private readFacts(location: NoteLocation): NoteFacts {
    const fallbackBase = this.objectTree ?? dirname(location.recorded);
    try {
      const summary = readNoteSummary(location);
      const { version, cwd, rules, functions, directory, hasPrimePaths } = summary;
      if (functions.length > 0) this.compilers.add(compilerName(rules, version));
      const base = cwd ? undefined : directory || fallbackBase;
      const names = functions.map(({ name }) => name);
      return { functions: { table: outlineFunctions(summary), names }, hasPrimePaths, base };
    } catch (error) {
      if (!(error instanceof UnknownFormatError)) throw error;
      return { functions: undefined, hasPrimePaths: false, base: error.version >= 900 ? undefined : fallbackBase };
    }
  }

  /** Returns lcov's complaint if it failed. */
  private async capture({ objects, base, withConditions }: Capture, draft: Draft): Promise<string | undefined> {
    const work = claimTemporary(tmpdir());
    try {
      mkdirSync(work, { mode: 0o700 });
      // Numbered names keep an archive's own paths away from the disk, and from the shell that lcov uses.
      objects.forEach(({ counters, location }, index) => {
        mkdirSync(join(work, 'objects', `${index}`), { recursive: true });
        writeFileSync(join(work, 'objects', `${index}`, 'object.gcda'), counters);
        const note = join(work, 'objects', `${index}`, 'object.gcno');
        if (location.content) writeFileSync(note, location.content);
        else symlinkSync(location.local, note);
      });
      // The build machine's directory may not exist here, and lcov wants one that does.
      const standIn = join(work, 'base');
      const baseArguments = base === undefined ? [] : ['--base-directory', join(standIn, join('/', base))];
      if (base !== undefined) mkdirSync(baseArguments[1], { recursive: true });

      const output = join(work, 'capture.info');
      const args = ['--quiet', '--capture', '--directory', join(work, 'objects'), '--output-file', output];
      const result = await runTool(this.lcov.path, [
        ...args,
        ...baseArguments,
        ...this.toolArguments(work),
        ...this.versionArguments(),
        ...(withConditions ? ['--mcdc-coverage'] : []),
      ]);
      if (!result.ok) return result.complaint;
      const mapPath = (path: string): string => (path.startsWith(`${standIn}/`) ? path.slice(standIn.length) : path);
      await readLcov((await openBytes(output)).chunks, draft, { captured: true, mapPath });
      return undefined;
    } catch (error) {
      if (error instanceof InputError)
        throw new InputError(draft.input, `lcov gave no usable output (${error.reason})`, 'Check --gcov-tool.');
      throw asWriteError(work, error);
    } finally {
      releaseTemporary(work);
    }
  }

  private toolArguments(work: string): string[] {
    if (!this.gcovTool) return [];
    if (!basename(this.gcovTool).startsWith('llvm-cov') || this.gcovTool.includes('gcov'))
      return ['--gcov-tool', this.gcovTool];
    // llvm-cov acts as gcov when it is called by that name.
    symlinkSync(this.gcovTool, join(work, 'llvm-gcov'));
    return ['--gcov-tool', join(work, 'llvm-gcov')];
  }

  private versionArguments(): string[] {
    if (this.lcov.version < 200) return ['--rc', 'lcov_branch_coverage=1'];
    // Kernel counters are often unbalanced, macros define functions that overlap, and the sources may be elsewhere.
    return [
      '--branch-coverage',
      ...ignoringErrors(['negative', 'inconsistent', 'mismatch', 'source', 'unsupported', 'empty']),
    ];
  }
}

import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import {
  addToGroup,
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
import { findActiveFunctions } from '../gcov/counters.js';
import type { NoteFunction } from '../gcov/note.js';
import type { Draft } from '../model/draft.js';
import { readLcov } from '../tracefile/read-lcov.js';
import { compilerName, type Engine, type LocatedObject } from './engine.js';
import { findLcovTool, ignoringErrors, type LcovTool } from './lcov-tools.js';
import { counterFileOf, oncePerNote, readNoteSummary } from './note-finder.js';

interface NoteFacts {
  /** Undefined for a format that we cannot read. */
  functions: Map<number, NoteFunction> | undefined;
  /** What relative source names start from, for a note that does not say so itself. */
  base: string | undefined;
}

/** Counters in a format that we do not know are left for gcov to judge. */
function checkCounters(object: LocatedObject, functions: Map<number, NoteFunction>): void {
  try {
    findActiveFunctions(new GcovReader(counterFileOf(object), object.counters, 'gcda'), functions);
  } catch (error) {
    if (!(error instanceof UnknownFormatError)) throw error;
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

  async decode(objects: LocatedObject[], draft: Draft, reject: (object: LocatedObject, error: InputError) => void) {
    const byBase = new Map<string | undefined, LocatedObject[]>();
    for (const object of objects) {
      // If counters are cut short or from another build, `read_count_file` in gcov.cc gives up and gcov goes on with
      // zeros. That would show code as never run, so such counters must not reach it.
      const facts = orInputError(() => {
        const found = this.factsOf(object.location);
        if (found.functions) checkCounters(object, found.functions);
        return found;
      });
      if (facts instanceof InputError) reject(object, facts);
      else addToGroup(byBase, facts.base, object);
    }
    for (const [base, group] of byBase) {
      const failure = await this.capture(group, base, draft);
      if (failure === undefined) continue;
      const hint = "Name the gcov of the kernel's compiler, or llvm-cov, with --gcov-tool.";
      for (const object of group)
        reject(object, new InputError(counterFileOf(object), `lcov failed: ${failure}`, hint));
    }
  }

  private readFacts(location: NoteLocation): NoteFacts {
    const fallbackBase = this.objectTree ?? dirname(location.recorded);
    try {
      const { version, cwd, rules, functions, directory } = readNoteSummary(location);
      if (functions.length > 0) this.compilers.add(compilerName(rules, version));
      const base = cwd ? undefined : directory || fallbackBase;
      return { functions: new Map(functions.map((each) => [each.ident, each])), base };
    } catch (error) {
      if (!(error instanceof UnknownFormatError)) throw error;
      return { functions: undefined, base: error.version >= 900 ? undefined : fallbackBase };
    }
  }

  /** Returns lcov's complaint if it failed. */
  private async capture(objects: LocatedObject[], base: string | undefined, draft: Draft): Promise<string | undefined> {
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

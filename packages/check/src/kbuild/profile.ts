import { rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { listFiles, readOrEmpty } from '@kernel-cov/core';
import type { Workspace } from '../workspace.js';
import type { Makefiles } from './makefiles.js';

/** What make can take as a word of a pattern list. kbuild builds no other names either. */
export const isPlainPath = (path: string): boolean => /^[\w./+-]+$/.test(path);

/** Our own directories in the object directory, which hold none of the kernel's objects. */
const OUR_DIRECTORIES = new Set(['html', 'results', 'modules', 'logs', 'tmp', 'kselftest', 'kselftest-install']);

export function filesOfBuild(workspace: Workspace): string[] {
  return listFiles(workspace.objects, (name, path) => OUR_DIRECTORIES.has(name) && path === workspace.path(name));
}

/** The objects to profile: some by name, and all below some directories. */
export class Profile {
  readonly objects = new Set<string>();

  constructor(
    private readonly workspace: Workspace,
    private readonly makefiles: Makefiles,
    readonly directories: readonly string[],
  ) {}

  has(object: string): boolean {
    return this.objects.has(object) || this.directories.some((each) => each === '.' || object.startsWith(`${each}/`));
  }

  /**
   * A variable on make's command line is expanded anew for each object, so no Makefile need be edited. It also
   * overrides a Makefile's `GCOV_PROFILE := n`, so those directories are left out here.
   */
  makeArgument(): string {
    const patterns = [...this.objects, ...this.directories.map((each) => (each === '.' ? '%' : `${each}/%`))];
    // Some Makefiles reach their objects through `..`, as KVM's does.
    const object = '$(patsubst $(CURDIR)/%,%,$(abspath $@))';
    // A module's NAME.mod.o holds only tables, and kbuild never profiles it.
    const tests = [`$(filter ${patterns.sort().join(' ')},${object})`, '$(filter-out %.mod.o,$@)'];
    const forbidden = this.forbiddenDirectories().map((each) => `${each}/`);
    if (forbidden.length > 0) tests.push(`$(filter-out ${forbidden.join(' ')},$(dir ${object}))`);
    // Since Linux 6.10, this tells the kernel's own objects from those of its vDSO and boot code.
    if (readOrEmpty(join(this.workspace.source, 'scripts/Makefile.lib')).includes('is-kernel-object'))
      tests.push('$(is-kernel-object)');
    return `GCOV_PROFILE=$(if $(and ${tests.join(',')}),y,n)`;
  }

  /** A note that an earlier build left would pass for an object that was built and never loaded. */
  removeOtherNotes(isStillBuilt: (object: string) => boolean): void {
    for (const note of filesOfBuild(this.workspace).filter((name) => name.endsWith('.gcno'))) {
      const object = note.replace(/gcno$/, 'o');
      if (this.has(object) && isStillBuilt(object)) continue;
      // Without its object gone too, make would not write the note again.
      for (const name of [object, note]) rmSync(this.workspace.path(name), { force: true });
    }
  }

  private forbiddenDirectories(): string[] {
    const below = this.directories.flatMap((directory) =>
      listFiles(join(this.workspace.source, directory), (name) => name.startsWith('.'))
        .filter((name) => /(^|\/)(Makefile|Kbuild)$/.test(name))
        .map((name) => dirname(join(directory, name))),
    );
    const candidates = new Set([...[...this.objects].map(dirname), ...below]);
    return [...candidates].filter((each) => isPlainPath(each) && this.makefiles.forbidsProfiling(each)).sort();
  }
}

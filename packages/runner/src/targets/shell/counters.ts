import { posix } from 'node:path';
import { CovError, listSome, plural } from '@kernel-cov/core';
import { type GcovEntry, KERNEL_GCOV_DIRECTORY, noCountersError, readLinksOfTar } from '@kernel-cov/gather';
import type { TargetCounters } from '../target.js';
import { inWalkOrder, readFarFiles } from './files.js';
import type { Link } from './link.js';
import { splitTailOutput } from './tail-output.js';

const linesOf = (output: Buffer): string[] => output.toString().split('\n').filter(Boolean);

/** The gcov directory of a far machine. Names are as `find` prints them there: `./build/x.gcda`. */
export class FarCounters implements TargetCounters {
  /** The files that the agent of this link has listed, and reads first in the next snapshot. */
  private listed: { link: Link; names: Set<string> } | undefined;
  /** Where each note link points. That is asked again only when new counter files appear. */
  private noteLinks = new Map<string, string>();
  private wasThere = false;

  constructor(
    private readonly link: () => Link,
    readonly directory: string,
  ) {}

  async check(): Promise<void> {
    // Someone mounted debugfs by hand, and is not there to do so again after a reboot, or a test that unmounts it.
    const mount = this.wasThere && this.directory === KERNEL_GCOV_DIRECTORY ? 'mount' : '';
    const obstacle = (await this.link().ask('counter_access', this.directory, mount)).output.toString().trim();
    if (obstacle) throw this.explain(obstacle);
    this.wasThere = true;
  }

  async reset(): Promise<void> {
    if (await this.tryReset()) return;
    await this.check();
    if (!(await this.tryReset())) throw this.explain('refused');
  }

  async read(onWarning?: (message: string) => void): Promise<GcovEntry[]> {
    const known = this.listed?.link === this.link() ? this.listed.names : await this.list();
    const contents = splitTailOutput((await this.link().ask('read_listed_counters', this.directory)).output, known);
    // A test may have loaded modules, and a reset drops the files of those that were unloaded.
    const names = await this.listAfterTest();
    const unread = names.filter((name) => !contents.has(name));
    for (const [name, content] of await readFarFiles(this.link(), this.directory, unread)) contents.set(name, content);
    const unreadable = names.filter((name) => !contents.has(name));
    if (unreadable.length > 0)
      onWarning?.(
        `skipped ${plural(unreadable.length, 'counter file')} that the target cannot read: ${listSome(unreadable)}`,
      );

    const entries: GcovEntry[] = [];
    for (const name of names) {
      const counters = contents.get(name);
      if (counters) entries.push({ path: posix.join(this.directory, name), counters });
      const note = name.replace(/gcda$/, 'gcno');
      const target = this.noteLinks.get(note);
      if (target) entries.push({ path: posix.join(this.directory, note), target });
    }
    return entries.sort((a, b) => inWalkOrder(a.path, b.path));
  }

  private async tryReset(): Promise<boolean> {
    if (this.listed?.link !== this.link()) await this.list();
    return (await this.link().ask('reset_counters', this.directory)).status === 0;
  }

  /** The counters outlive an unmount of debugfs. */
  private async listAfterTest(): Promise<string[]> {
    const names = await this.list();
    if (names.size > 0) return [...names];
    await this.check();
    const afterMounting = await this.list();
    if (afterMounting.size === 0) throw noCountersError(`${this.directory} on the target`);
    return [...afterMounting];
  }

  private async list(): Promise<Set<string>> {
    const link = this.link();
    const names = new Set(linesOf((await link.ask('list_counters', this.directory)).output));
    const earlier = this.listed?.link === link ? this.listed.names : new Set();
    if ([...names].some((name) => !earlier.has(name))) this.noteLinks = await this.readNoteLinks();
    this.listed = { link, names };
    return names;
  }

  private async readNoteLinks(): Promise<Map<string, string>> {
    const absolute = (name: string): string => posix.join(this.directory, name);
    const links = new Map<string, string>();
    // A user-space build keeps real notes beside its counters.
    for (const name of linesOf((await this.link().ask('list_real_notes', this.directory)).output))
      links.set(name, absolute(name));
    const { output } = await this.link().ask('pack_note_links', this.directory);
    for (const [path, target] of output.length > 0 ? readLinksOfTar("the target's note links", output) : []) {
      const name = `./${posix.normalize(path).replace(/^\//, '')}`;
      links.set(name, target.startsWith('/') ? target : posix.join(posix.dirname(absolute(name)), target));
    }
    return links;
  }

  private explain(obstacle: string): CovError {
    const place = `${this.directory} on the target`;
    if (obstacle === 'no reset')
      return new CovError(`${place} has no reset file`, 'Only the gcov directory of a running kernel can be reset.');
    if (obstacle === 'no gcov')
      return new CovError(
        `${place} does not exist: its kernel has no gcov support`,
        'Boot a kernel built with CONFIG_GCOV_KERNEL=y.',
      );
    if (obstacle === 'refused')
      return new CovError(`${place} cannot be reset`, 'Log in as root, to a kernel that is not locked down.');
    return this.directory === KERNEL_GCOV_DIRECTORY
      ? new CovError(
          `${place} does not exist: debugfs is not mounted`,
          'Run "mount -t debugfs none /sys/kernel/debug" there; that needs CONFIG_DEBUG_FS=y.',
        )
      : new CovError(`${place} does not exist`, 'Check the directory given with --gcov.');
  }
}

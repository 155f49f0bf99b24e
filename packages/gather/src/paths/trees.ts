import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { join, normalize, resolve } from 'node:path';
import { asReadError, CovError, errorCode, InputError, UsageError } from '../errors.js';
import { borrowFile } from '../input/bytes.js';
import { isDirectory, isFile } from '../input/walk.js';
import { LIMITS } from '../limits.js';
import { namesByLayout } from './kernel-layout.js';

export interface TreeOptions {
  /** The kernel's source tree on this machine (`-k`). */
  kernelSource?: string;
  /** Its object tree, if it was built with `O=` (`-O`). */
  kernelObject?: string;
  /** `OLD=NEW` pairs, for recorded paths that the two trees cannot place (`--map`). */
  map?: readonly string[];
  /** A directory to join to the path of a source that the trees lack, only to read it (IGT's `--source-dir`). */
  sourceDir?: string;
}

export interface Placement {
  /** Relative to the kernel tree, or the whole path of a file outside it. One name is one file. */
  name: string;
  /** The path on this machine if a named tree holds the file, else the recorded one. */
  path: string;
  inNamedTree: boolean;
}

/** A recorded path, split into the part that belongs to the build machine and the part that a tree has. */
interface Match {
  root: string;
  tree: string;
  name: string;
}

const MISSING = new Set<string | undefined>(['ENOENT', 'ENOTDIR', 'ENAMETOOLONG']);

function below(root: string, path: string): string | undefined {
  if (root === '/') return path.startsWith('/') ? path.slice(1) : undefined;
  return path.startsWith(root) && path[root.length] === '/' ? path.slice(root.length + 1) : undefined;
}

function checkedDirectory(path: string, flag: string): string {
  if (isDirectory(path)) return resolve(path);
  throw new CovError(`${path} is not a directory`, `Check the path given to ${flag}.`);
}

/** The one place where paths recorded on the build machine become paths on this one. */
export class Trees {
  readonly source: string | undefined;
  readonly object: string | undefined;
  /** By name: why `borrowSource` could not read a source that is there, such as "larger than the limit of 128 MiB". */
  readonly sourceProblems = new Map<string, string>();
  private readonly mappings: { from: string; to: string }[];
  /** The names at the top of each tree, which rule out most guesses without a system call. */
  private readonly topNames = new Map<string, Set<string>>();
  private readonly sourceDir: string | undefined;
  private readonly realRoots: string[];

  constructor({ kernelSource, kernelObject, map = [], sourceDir }: TreeOptions = {}) {
    this.sourceDir = sourceDir ? checkedDirectory(sourceDir, '--source-dir') : undefined;
    this.mappings = map.map(parseMapping).sort((a, b) => b.from.length - a.from.length);
    this.source = kernelSource ? checkedDirectory(kernelSource, '-k') : undefined;
    this.object = kernelObject ? checkedDirectory(kernelObject, '-O') : this.source;
    for (const tree of [this.source, this.object]) if (tree) this.topNames.set(tree, new Set(readdirSync(tree)));
    const roots = [
      ...this.topNames.keys(),
      ...this.mappings.map(({ to }) => to),
      ...(this.sourceDir ? [this.sourceDir] : []),
    ];
    this.realRoots = roots.map((root) => realpathSync(root));
  }

  /** The directories in which a build's notes lie. */
  get noteRoots(): string[] {
    return [...new Set([...(this.object ? [this.object] : []), ...this.mappings.map(({ to }) => to)])];
  }

  /** The files that may be the note recorded at this path, likeliest first. */
  *noteCandidates(recordedPath: string): Iterable<string> {
    const recorded = normalize(recordedPath);
    const mapped = this.mapped(recorded);
    if (mapped !== undefined && isFile(mapped)) yield mapped;
    for (const tree of new Set([this.object, this.source])) {
      if (tree) for (const { name } of this.matches(recorded, [tree])) yield `${tree}/${name}`;
    }
    if (isFile(recorded)) yield recorded;
  }

  /** Places recorded source paths all at once, since each is evidence of where the others' tree began. */
  place(recordedPaths: Iterable<string>): Map<string, Placement> {
    const recorded = [...new Set(recordedPaths)];
    const paths = [...new Set(recorded.map((path) => normalize(path)))].sort();
    const layoutNames = namesByLayout(paths);
    const matches = new Map<string, Match>();
    for (const path of paths) {
      const [best] = this.mapped(path) === undefined ? this.matches(path, [...this.topNames.keys()]) : [];
      if (best) matches.set(path, best);
    }
    const roots = credibleRoots(paths, matches, layoutNames);

    const placeOne = (path: string): Placement => {
      const match = matches.get(path);
      const local =
        this.mapped(path) ??
        (match && roots.has(match.root) ? join(match.tree, match.name) : this.placeMissing(path, roots));
      if (local !== undefined) return { name: this.nameOf(local), path: local, inNamedTree: true };
      return { name: layoutNames.get(path) ?? path, path, inNamedTree: false };
    };
    return new Map(recorded.map((path) => [path, placeOne(normalize(path))]));
  }

  /** The name of a file on this machine, relative to the innermost tree that holds it. */
  nameOf(path: string): string {
    const names = [...this.topNames.keys()].flatMap((tree) => below(tree, path) ?? []);
    return names.sort((a, b) => a.length - b.length)[0] ?? path;
  }

  /**
   * A source file for showing: undefined unless it really lies in a tree that the user named, links resolved.
   * The bytes are only valid until the next file is read.
   */
  borrowSource({ name, path }: Pick<Placement, 'name' | 'path'>): Buffer | undefined {
    const { sourceDir } = this;
    for (const candidate of sourceDir ? [path, join(sourceDir, path), join(sourceDir, name)] : [path]) {
      try {
        const real = realpathSync.native(candidate);
        if (this.realRoots.some((root) => below(root, real) !== undefined) && isFile(real))
          return borrowFile(real, LIMITS.textFileBytes);
      } catch (error) {
        if (MISSING.has(errorCode(error))) continue;
        const problem = asReadError(candidate, error);
        if (problem instanceof InputError) this.sourceProblems.set(name, problem.reason);
      }
    }
    return undefined;
  }

  private mapped(path: string): string | undefined {
    for (const { from, to } of this.mappings) {
      const rest = below(from, path);
      if (rest !== undefined && !rest.startsWith('../')) return join(to, rest);
    }
    return undefined;
  }

  /** The files of the trees whose names are a tail of `path`, longest first. */
  private *matches(path: string, trees: string[]): Iterable<Match> {
    const inside = trees.filter((tree) => below(tree, path) !== undefined);
    if (inside.length > 0 && isFile(path)) yield { root: inside[0], tree: inside[0], name: below(inside[0], path)! };
    const parts = path.split('/');
    for (let i = 0; i < parts.length; i++) {
      for (const tree of trees) {
        if (!this.topNames.get(tree)?.has(parts[i])) continue;
        const name = parts.slice(i).join('/');
        // Cheaper than a stat, and whoever reads the file checks its kind.
        if (existsSync(`${tree}/${name}`))
          yield { root: i === 0 ? '.' : parts.slice(0, i).join('/') || '/', tree, name };
      }
    }
  }

  /** Where a file would be that its tree has lost. */
  private placeMissing(path: string, roots: Map<string, string>): string | undefined {
    if ([...this.topNames.keys()].some((tree) => below(tree, path) !== undefined)) return path;
    if (!path.startsWith('/') && !path.startsWith('../')) return this.source && join(this.source, path);
    const [root] = [...roots.keys()].filter((each) => below(each, path)).sort((a, b) => b.length - a.length);
    const name = root === undefined || root === '/' ? undefined : below(root, path)!;
    return name === undefined || name.startsWith('../') ? undefined : join(roots.get(root)!, name);
  }
}

/**
 * Maps each recorded directory that stands for one of our trees to that tree. One file of the same name is weak
 * evidence: an external module may have its own lib/string.c.
 */
function credibleRoots(
  paths: string[],
  matches: Map<string, Match>,
  layoutNames: Map<string, string>,
): Map<string, string> {
  const votes = new Map<string, { tree: string; found: number; kernelLike: boolean }>();
  for (const [path, { root, tree, name }] of matches) {
    const vote = votes.get(root) ?? { tree, found: 0, kernelLike: root === '.' || root === tree };
    vote.found++;
    vote.kernelLike ||= layoutNames.get(path) === name;
    votes.set(root, vote);
  }
  const roots = new Map<string, string>();
  const unmatched = paths.filter((path) => !matches.has(path));
  const treesWithRoot = new Set<string>();
  for (const [root, { tree, found, kernelLike }] of [...votes].sort((a, b) => b[1].found - a[1].found)) {
    const missing = unmatched.filter((path) => below(root, path) !== undefined).length;
    if (kernelLike || found > missing || !treesWithRoot.has(tree)) roots.set(root, tree);
    treesWithRoot.add(tree);
  }
  return roots;
}

function parseMapping(text: string): { from: string; to: string } {
  const [, from, to] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (!from)
    throw new UsageError(
      `--map ${text} is not of the form OLD=NEW`,
      'Give the recorded directory, "=", and where it is now.',
    );
  return { from: normalize(from).replace(/(?<=.)\/$/, ''), to: checkedDirectory(to, '--map') };
}

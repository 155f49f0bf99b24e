import { addToGroup, compareText } from '@kernel-cov/core';
import {
  compareRecorded,
  compareWithText,
  type FunctionStarts,
  indexWords,
  type Likeness,
  type WordIndex,
} from './function-evidence.js';
import { isCoreHeader, isKernelDirectory } from './kernel-layout.js';
import { readModuleBuild } from './module-notes.js';
import type { NoteLocation } from './note-sources.js';
import { innermostPrefix } from './prefixes.js';
import { groupByRoot, isTreeItself, type Split } from './roots.js';

/** All that is known of the recorded paths besides their spelling. None of it depends on the order of the inputs. */
export interface Evidence {
  /** The paths that look like no part of a kernel tree. */
  strays: readonly string[];
  notes: ReadonlySet<NoteLocation>;
  functionsOf(path: string): FunctionStarts;
  /** The text of a file that was found in a named tree. */
  textOf(file: Split): string | undefined;
  /** Whether the user has said where this recorded directory is. */
  isMapped(root: string): boolean;
  isInNamedTree(directory: string): boolean;
}

interface Root {
  path: string;
  files: Split[];
  /** The named tree that it was matched to. */
  tree: string | undefined;
  /** The names of its .c files, also of those that look like no kernel's. */
  compiled: string[];
  hasCoreHeaders: boolean;
  /** It is the kernel tree beyond doubt. */
  isCertain: boolean;
}

export interface ForeignRoots {
  foreign: Set<string>;
  /** These contradict another root, but nothing shows which is the kernel. */
  doubtful: string[];
}

/** So many of a root's sources are compared with the named tree. */
const SAMPLE_SIZE = 50;

/**
 * Finds the roots that hold something other than the kernel, though their files have kernel-like names: external
 * modules and backports. Any other root is taken for one more place where the kernel was built.
 */
export function findForeignRoots(splits: Map<string, Split>, evidence: Evidence): ForeignRoots {
  const roots = describeRoots(splits, evidence);
  if (roots.every((root) => root.isCertain)) return { foreign: new Set(), doubtful: [] };
  const foreign = findModules(roots, evidence);
  const others = roots.filter((root) => !foreign.has(root.path));
  const misfits = others.length > 1 ? findMisfits(others, evidence).map(({ path }) => path) : [];
  // With bare tracefiles, the choice of a kernel would change with how they were grouped for merging.
  const hasAnchor = evidence.notes.size > 0 || others.some((root) => root.tree !== undefined || root.hasCoreHeaders);
  return hasAnchor ? { foreign: new Set([...foreign, ...misfits]), doubtful: [] } : { foreign, doubtful: misfits };
}

function describeRoots(splits: Map<string, Split>, evidence: Evidence): Root[] {
  const roots = new Map<string, Root>();
  for (const [path, files] of groupByRoot(splits)) {
    const tree = files.find((file) => file.tree !== undefined)?.tree;
    const compiled = files.map(({ name }) => name).filter((name) => name.endsWith('.c'));
    const hasCoreHeaders = files.some(({ name }) => isCoreHeader(name));
    const isCertain = hasCoreHeaders || !path.startsWith('/') || isTreeItself(path, tree) || evidence.isMapped(path);
    roots.set(path, { path, files, tree, compiled, hasCoreHeaders, isCertain });
  }
  for (const stray of evidence.strays.filter((path) => path.endsWith('.c'))) {
    const root = innermostPrefix(stray, roots);
    if (root !== undefined) roots.get(root)!.compiled.push(stray.slice(root.length));
  }
  return [...roots.values()];
}

/** The roots that are modules by the way they were built, or by their shape. */
function findModules(roots: Root[], evidence: Evidence): Set<string> {
  const paths = new Set(roots.map(({ path }) => path));
  const notes = new Map<string | undefined, NoteLocation[]>();
  for (const note of evidence.notes) addToGroup(notes, innermostPrefix(note.recorded, paths), note);
  const claimants = new Map<string | undefined, Root[]>();
  for (const root of roots) if (isMostlyFound(root)) addToGroup(claimants, root.tree, root);

  const isModule = (root: Root): boolean => {
    // The user may have named the module's own directory as the tree.
    const hasRival =
      root.tree === undefined ? roots.length > 1 : (claimants.get(root.tree) ?? []).some((each) => each !== root);
    const build = readModuleBuild(root.path, notes.get(root.path) ?? []);
    if (build && (hasRival || evidence.isInNamedTree(build.kernel))) return true;
    return roots.length > 1 && hasOnlyOwnSources(root);
  };
  return new Set(roots.filter((root) => !root.isCertain && isModule(root)).map(({ path }) => path));
}

const isMostlyFound = ({ files }: Root): boolean => files.filter(({ found }) => found).length * 2 >= files.length;

/** None of its .c files is where a kernel has any. */
function hasOnlyOwnSources({ compiled, files }: Root): boolean {
  const isInTree = files.some(({ name, found }) => found && name.endsWith('.c'));
  return compiled.length > 0 && !isInTree && !compiled.some(isKernelDirectory);
}

/** Takes the likeliest root for the kernel, and returns those whose functions contradict it. */
function findMisfits(roots: Root[], evidence: Evidence): Root[] {
  const textVerdicts = compareWithTrees(roots, evidence);
  const fitsText = (root: Root): boolean => {
    const verdicts = root.files.map((file) => textVerdicts.get(file));
    return count(verdicts, 'same') >= count(verdicts, 'moved') + count(verdicts, 'different');
  };
  const ranked = roots.map((root) => ({ root, rank: root.isCertain ? 2 : Number(fitsText(root)) }));
  ranked.sort(
    (a, b) => b.rank - a.rank || b.root.files.length - a.root.files.length || compareText(a.root.path, b.root.path),
  );

  const wholeKernels = roots.filter((root) => root.hasCoreHeaders);
  const kernelGaveOnlyHeaders = wholeKernels.length > 0 && wholeKernels.every((root) => root.compiled.length === 0);
  /** Of the roots accepted so far: a path for each name, and the trees whose text they fit. */
  const kernelPaths = new Map<string, string>();
  const fittedTrees = new Set<string | undefined>();

  const contradicts = (root: Root): boolean => {
    const recorded: Likeness[] = [];
    const inText: (Likeness | undefined)[] = [];
    for (const file of root.files) {
      const other = kernelPaths.get(file.name);
      if (other !== undefined) {
        recorded.push(
          compareRecorded(file.name, evidence.functionsOf(root.path + file.name), evidence.functionsOf(other)),
        );
      } else if (fittedTrees.has(file.tree)) {
        inText.push(textVerdicts.get(file));
      }
    }
    // Headers are not compiled on their own: the sources that included them are a module's.
    if (kernelGaveOnlyHeaders && root.compiled.length > 0 && !recorded.includes('same')) return true;
    const against = count(recorded, 'different') + count(inText, 'different') + count(inText, 'moved');
    const inFavour = count(recorded, 'same') + count(inText, 'same');
    // Another version of the kernel would bring core headers, as the first did. A backport does not.
    const moved = count(recorded, 'moved');
    return wholeKernels.length > 0 ? against + moved > inFavour : against > inFavour + moved;
  };

  const misfits: Root[] = [];
  for (const { root, rank } of ranked) {
    if (!root.isCertain && contradicts(root)) {
      misfits.push(root);
      continue;
    }
    for (const { name } of root.files) if (!kernelPaths.has(name)) kernelPaths.set(name, root.path + name);
    if (rank > 0) fittedTrees.add(root.tree);
  }
  return misfits;
}

function compareWithTrees(roots: Root[], evidence: Evidence): Map<Split, Likeness> {
  const verdicts = new Map<Split, Likeness>();
  const indexes = new Map<string, WordIndex | undefined>();
  for (const root of roots.filter(({ isCertain }) => !isCertain)) {
    for (const file of root.files.filter(({ found }) => found).slice(0, SAMPLE_SIZE)) {
      const functions = evidence.functionsOf(root.path + file.name);
      if (functions.size === 0) continue;
      const local = `${file.tree}/${file.name}`;
      if (!indexes.has(local)) {
        const text = evidence.textOf(file);
        indexes.set(local, text === undefined ? undefined : indexWords(text));
      }
      const words = indexes.get(local);
      if (words) verdicts.set(file, compareWithText(functions, words));
    }
  }
  return verdicts;
}

function count(verdicts: (Likeness | undefined)[], wanted: Likeness): number {
  return verdicts.filter((verdict) => verdict === wanted).length;
}

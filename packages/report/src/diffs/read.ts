import { lstatSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { CovError, displayName, isDirectory, isFile, type Listener, listSome, readTextInput } from '@kernel-cov/core';
import { composeDiffs, type FileChange } from './file-change.js';
import { readCommits } from './git-log.js';
import { isCoverLetter, patchOfMail } from './mail-patch.js';
import { patchesOfMails } from './mail-series.js';
import { type Mail, readMails } from './mail.js';
import { joinPatches, type Patch, reverseDiff } from './order.js';
import { holdsDiff, type ParseOptions } from './parse.js';
import { isBlank, type Passage, toPassage } from './passage.js';
import { readSeriesFile } from './quilt.js';

const PATCH_NAME = /\.(patch|diff|eml|mbox|mbx)(\.gz)?$/;
const MAILBOX_NAME = /(\bmbox|\.mbx)(\.gz)?$/;
const SERIES_NAME = /(^|\.)series(\.conf)?$/;
/** Files that are often found beside patches: hidden files, b4's cover letter, and editors' and patch's backups. */
const LEFTOVER_NAME = /^\.|~$|\.(cover|orig|rej)$|^README/;

/** Reads the net change of a diff, log, mail, mailbox, quilt series or directory; `-` is standard input. See docs/patch-formats.md. */
export async function readPatch(path: string, { onWarning }: Listener = {}): Promise<FileChange[]> {
  const isFolder = path !== '-' && isDirectory(path);
  const patches = isFolder ? await readDirectory(path, { onWarning }) : await readFile(path, { onWarning });
  return composeDiffs(joinPatches(patches), displayName(path));
}

/** The files that `readPatch` reads for this path. */
export async function filesOfPatch(path: string): Promise<string[]> {
  if (path === '-') return [];
  const list = isDirectory(path) ? join(path, 'series') : path;
  if (isFile(list) && SERIES_NAME.test(basename(list)) && !holdsDiff(await readPassage(list)))
    return [list, ...readSeriesFile(list, {}).map(({ file }) => file)];
  return isDirectory(path) ? patchFilesIn(path, {}) : [path];
}

const readPassage = async (file: string): Promise<Passage> => toPassage(await readTextInput(file), displayName(file));

async function readFile(file: string, listener: Listener): Promise<Patch[]> {
  const text = await readPassage(file);
  // An empty diff is not an error: CI often has no change to give. But it is also all that a failed `git diff` leaves.
  if (text.lines.every(isBlank)) {
    listener.onWarning?.(`${text.name} is empty, so there is no change to judge. Check the command that wrote it.`);
    return [];
  }
  const mails = await readMails(text);
  if (!mails && SERIES_NAME.test(basename(file)) && !holdsDiff(text)) return readQuiltSeries(file, listener);
  const patches = mails
    ? patchesOfMails(mails, { ...listener, name: text.name, allowsSinglePatch: !MAILBOX_NAME.test(file) })
    : readCommits(text, listener);
  return required(patches, text.name);
}

async function readDirectory(directory: string, listener: Listener): Promise<Patch[]> {
  if (isFile(join(directory, 'series'))) return readQuiltSeries(join(directory, 'series'), listener);
  const options = { ...listener, name: directory, allowsSinglePatch: false };
  const patches: Patch[][] = [];
  // Consecutive mails are read together, since they may be one series.
  let mails: Mail[][] = [];
  for (const file of patchFilesIn(directory, listener)) {
    const text = await readPassage(file);
    const found = await readMails(text);
    if (found) mails.push(found);
    else {
      patches.push(patchesOfMails(mails.flat(), options), required(readCommits(text, listener), file));
      mails = [];
    }
  }
  patches.push(patchesOfMails(mails.flat(), options));
  return required(patches.flat(), directory);
}

function patchFilesIn(directory: string, { onWarning }: Listener): string[] {
  const filesIn = (folder: string): string[] =>
    readdirSync(folder)
      .filter((name) => !LEFTOVER_NAME.test(name) || PATCH_NAME.test(name))
      .sort()
      .map((name) => join(folder, name));
  const maildirFolders = ['cur', 'new'].map((name) => join(directory, name));
  if (maildirFolders.every(isDirectory)) return maildirFolders.flatMap(filesIn);
  const files = filesIn(directory);
  const patchFiles = files.filter((file) => PATCH_NAME.test(file));
  const pipe = patchFiles.find((file) => lstatSync(file).isFIFO());
  if (pipe) throw new CovError(`${pipe} is a pipe, which may never end`, 'Remove it, or give it to --patch alone.');
  const others = files.filter((file) => !PATCH_NAME.test(file)).map((file) => basename(file));
  if (others.length > 0 && patchFiles.length > 0)
    onWarning?.(`${directory}: did not read ${listSome(others)}. Name patches *.patch, or list them in a series file.`);
  return patchFiles;
}

/** The list alone decides what is applied and in which order, whatever the subjects say. */
async function readQuiltSeries(seriesFile: string, listener: Listener): Promise<Patch[]> {
  const patches: Patch[][] = [];
  for (const { file, strip, isReversed } of readSeriesFile(seriesFile, listener)) {
    const found = await readListedPatch(file, { ...listener, strip });
    patches.push(isReversed ? found.map((diffs) => diffs.map(reverseDiff).reverse()).reverse() : found);
  }
  return required(patches.flat(), seriesFile);
}

async function readListedPatch(file: string, options: ParseOptions): Promise<Patch[]> {
  const text = await readPassage(file);
  const mails = await readMails(text);
  if (!mails) return required(readCommits(text, options), file);
  // A backport keeps the headers of the original below its own, so only the last mail must have a diff.
  return mails
    .filter((mail) => !isCoverLetter(mail) && (mail === mails.at(-1) || holdsDiff(mail.body)))
    .map((mail) => patchOfMail(mail, options));
}

function required(patches: Patch[], name: string): Patch[] {
  if (patches.length > 0) return patches;
  throw new CovError(
    `${name} holds no unified diff`,
    'Give the output of git diff, git format-patch or diff -u, neither quoted nor indented.',
  );
}

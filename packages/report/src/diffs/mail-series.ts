import { CovError, listSome, plural } from '@kernel-cov/core';
import { isCoverLetter, parseSubject, patchOfMail, type Subject } from './mail-patch.js';
import type { Mail } from './mail.js';
import { oldestFirst, type Patch } from './order.js';
import { holdsDiff, type ParseOptions } from './parse.js';

interface Posting extends Subject {
  mail: Mail;
}

/** One version of a series, by number. A mail without a number is a series of its own. */
interface Series {
  version: number;
  total: number | undefined;
  postings: Map<number, Posting>;
}

export interface SeriesOptions extends ParseOptions {
  /** The input as a whole, for messages. */
  name: string;
  /** Whether one patch may be judged without the rest of its series. */
  allowsSinglePatch: boolean;
}

/** The patches that a thread proposes, in their order: the newest version, without cover letters and replies. */
export function patchesOfMails(mails: readonly Mail[], options: SeriesOptions): Patch[] {
  const allSeries = newestVersions(groupIntoSeries(findPostings(mails, options)), options);
  const patches = allSeries.flatMap((series) => {
    // A distribution's patches are picked from many series, and keep their numbers.
    const isPicked = allSeries.length > 1 && series.postings.size === 1;
    checkComplete(series, isPicked || (options.allowsSinglePatch && mails.length === 1), options);
    return [...series.postings]
      .sort(([a], [b]) => a - b)
      .filter(([, { mail }]) => !isCoverLetter(mail))
      .map(([, { mail }]) => patchOfMail(mail, options));
  });
  // `git log --format=email` numbers nothing.
  return allSeries.some(({ total }) => total !== undefined) ? patches : oldestFirst(patches);
}

const idOf = ({ headers }: Mail): string | undefined => headers.get('message-id');

function findPostings(mails: readonly Mail[], { name, onWarning }: SeriesOptions): Posting[] {
  // A mail that went to two lists arrives twice.
  const distinct = new Map(mails.map((mail) => [idOf(mail) ? `${idOf(mail)} ${mail.subject}` : mail, mail]));
  const all = [...distinct.values()].map((mail) => ({ ...parseSubject(mail.subject), mail }));
  const titlesWithDiff = new Set(all.filter(({ mail }) => holdsDiff(mail.body)).map(({ title }) => title));
  const postings = all.filter(({ isReply, isPatch, title, mail }, index) => {
    if (isReply) return false;
    if (holdsDiff(mail.body)) return true;
    // A whole mail that is pasted into another looks like the next one of the mailbox.
    const next = all.at(index + 1);
    const onlyForwards = next?.title === title && !next.isReply && !idOf(next.mail) && titlesWithDiff.has(title);
    const isDiscussion = !isPatch && (idOf(mail) !== undefined || mail.headers.size === 0);
    return !isDiscussion && !(onlyForwards && idOf(mail));
  });
  const suggestions = all.filter(({ isReply, mail }) => isReply && holdsDiff(mail.body));
  // A reply's number is that of the patch which it answers.
  if (postings.length === 0) return suggestions.map((reply) => ({ ...reply, number: undefined, total: undefined }));
  if (suggestions.length > 0) {
    const places = listSome(suggestions.map(({ mail }) => mail.place));
    onWarning?.(`${name}: diffs in replies are not part of the series, and were left out (${places}).`);
  }
  return postings;
}

function groupIntoSeries(postings: readonly Posting[]): Series[] {
  const all: Series[] = [];
  const latest = new Map<string, Series>();
  for (const posting of postings) {
    const { version, total, number = 1, title } = posting;
    const key = `${version} ${total}`;
    let series = total === undefined ? undefined : latest.get(key);
    // The same number with the same title was sent again. With another title, it starts another series.
    const sameNumber = series?.postings.get(number);
    if (!series || (sameNumber && sameNumber.title !== title)) {
      series = { version, total, postings: new Map() };
      latest.set(key, series);
      all.push(series);
    }
    series.postings.set(number, posting);
  }
  return all;
}

/** Two series are versions of each other if they share a title. Unrelated ones may have any versions. */
function newestVersions(all: readonly Series[], { name, onWarning }: SeriesOptions): Series[] {
  const titlesOf = ({ postings }: Series): string[] =>
    [...postings.values()].map(({ title }) => title).filter((title) => title !== '*** SUBJECT HERE ***');
  const newest = new Map<string, number>();
  for (const series of all)
    for (const title of titlesOf(series)) newest.set(title, Math.max(newest.get(title) ?? 0, series.version));
  const isReplaced = (series: Series): boolean => titlesOf(series).some((title) => newest.get(title)! > series.version);
  const replaced = new Set(all.filter(isReplaced).map(({ version }) => `v${version}`));
  if (replaced.size > 0)
    onWarning?.(`${name} holds several versions of a series. The newest was taken, not ${listSome([...replaced])}.`);
  return all.filter((series) => !isReplaced(series));
}

function checkComplete({ version, total, postings }: Series, isAlone: boolean, options: SeriesOptions): void {
  if (total === undefined) return;
  const missingCount = total - [...postings.keys()].filter((number) => number >= 1 && number <= total).length;
  if (missingCount === 0) return;
  let first = 1;
  while (postings.has(first)) first++;
  const series = version > 1 ? `v${version} of its series` : 'its series';
  const problem = `${options.name} lacks ${plural(missingCount, 'patch', 'patches')} of ${series}, starting with ${first}/${total}`;
  if (postings.has(0) && postings.size === 1)
    throw new CovError(`${problem}: it has only the cover letter`, 'Give the whole series.');
  if (!isAlone)
    throw new CovError(problem, 'Give the whole series, or list the patches that you mean in a quilt series file.');
  options.onWarning?.(`${problem}. Only the patch that it holds is judged.`);
}

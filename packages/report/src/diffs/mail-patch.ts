import { CovError } from '@kernel-cov/core';
import { isDiffstatSummary } from './diffstat.js';
import { isSignatureMark } from './hunk.js';
import type { Mail } from './mail.js';
import type { Patch } from './order.js';
import { holdsDiff, type ParseOptions, parsePassage } from './parse.js';
import { partOf, type Passage } from './passage.js';

/** What a subject such as `Re: [PATCH net v2 3/5] title` says. */
export interface Subject {
  isReply: boolean;
  isPatch: boolean;
  version: number;
  number: number | undefined;
  total: number | undefined;
  title: string;
}

export function parseSubject(subject: string): Subject {
  const prefix = /^(?:\s*(?:\[[^\]]*\]|(?:re|aw|fwd?):))*/i.exec(subject)![0];
  const position = /\b(\d+)\/(\d+)\b/.exec(prefix);
  return {
    isReply: /\b(re|aw):/i.test(prefix),
    isPatch: /patch|\brfc\b/i.test(prefix) || position !== null,
    // The v6 of a branch such as v6.1 is no version of the series.
    version: Number(/(?:\b|patch)v(\d+)(?![\d.])/i.exec(prefix)?.[1] ?? 1),
    number: position ? Number(position[1]) : undefined,
    total: position ? Number(position[2]) : undefined,
    title: subject.slice(prefix.length).trim().replace(/\s+/g, ' '),
  };
}

const isSeparator = (line: string): boolean => line.trimEnd() === '---';

/** A cover letter has number 0. In a series without numbers, git's list of commits by author gives it away. */
export function isCoverLetter({ subject, body }: Mail): boolean {
  const { lines } = body;
  const { number, isPatch } = parseSubject(subject);
  if (number !== undefined) return number === 0;
  const hasShortlog = lines.some((line, at) => /^\S.* \(\d+\):$/.test(line) && lines[at + 1]?.startsWith('  '));
  const firstDiff = lines.findIndex((line) => line.startsWith('diff --git '));
  const hasOwnDiff = holdsDiff(body) && !/^Interdiff\b/.test(lines[firstDiff - 1] ?? '');
  return isPatch && hasShortlog && !hasOwnDiff;
}

/** The diffs of a mail that should have some. */
export function patchOfMail(mail: Mail, options: ParseOptions): Patch {
  const start = parseSubject(mail.subject).isPatch ? endOfMessage(mail.body) : 0;
  if (holdsDiff(partOf(mail.body, 0, start)))
    options.onWarning?.(`${mail.place}: a diff before the diffstat was taken as part of the message, and left out.`);
  const diffs = parsePassage(partOf(mail.body, start), options);
  if (diffs.length > 0) return diffs;
  throw new CovError(
    `${mail.place}: the mail "${mail.subject}" holds no unified diff`,
    'It is cut short, or only quotes one. Get the patch itself, with b4 am or git format-patch.',
  );
}

/**
 * A commit message, or the notes below its `---`, may quote a diff. The real one follows the diffstat.
 * Gives the index of the diffstat's first line, or 0 if that does not tell.
 */
function endOfMessage(body: Passage): number {
  const { lines } = body;
  const separator = lines.findIndex(isSeparator);
  const summary = lines.findIndex((line, at) => at > separator && isDiffstatSummary(line));
  if (separator < 0 || summary < 0) return 0;
  const spansTwoPatches = lines.slice(0, summary).some((line) => isSignatureMark(line) || line.startsWith('Subject: '));
  if (spansTwoPatches) return 0;
  let start = summary;
  while (lines[start - 1].includes(' | ')) start--;
  return start;
}

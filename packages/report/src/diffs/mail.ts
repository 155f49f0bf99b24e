import { decodeText } from '@kernel-cov/core';
import { holdsDiff } from './parse.js';
import { errorAt, isBlank, partOf, type Passage, placeOf, splitBefore, toPassage } from './passage.js';

export interface Mail {
  /** Its file and line, for messages. */
  place: string;
  /** Unfolded, by their names in lower case. */
  headers: Map<string, string>;
  subject: string;
  /** Decoded, with attached diffs at its end. */
  body: Passage;
}

const HEADER = /^([A-Za-z][\w.-]*):(.*)$/;
/** A patch attached to a mail that was forwarded is at depth 2. */
const DEEPEST_ATTACHMENT = 4;

function startsMail(lines: readonly string[], at: number): boolean {
  const isFromLine = /^From (\S+ +\w{3},? .*\d:\d\d|[0-9a-f]{7,}\b)/.test(lines[at]);
  return isFromLine && HEADER.test(lines[at + 1] ?? '');
}

/** The mails of a mailbox, or the one of a file. Undefined if the text is not mail. */
export async function readMails(passage: Passage, depth = 0): Promise<Mail[] | undefined> {
  const firstLine = passage.lines.findIndex((line) => !isBlank(line));
  const text = partOf(passage, Math.max(firstLine, 0));
  const parts = splitBefore(text, (_, at) => startsMail(text.lines, at));
  if (parts.length === 0) return undefined;
  if (parts.length === 1 && !startsMail(text.lines, 0)) {
    const { headers } = readHeaders(text);
    if (!['subject', 'content-type', 'content-transfer-encoding'].some((name) => headers.has(name))) return undefined;
  }
  const mails: Mail[][] = [];
  for (const part of parts) mails.push(await readMail(part, depth));
  return mails.flat();
}

function readHeaders({ lines }: Passage): { headers: Map<string, string>; end: number } {
  const headers = new Map<string, string>();
  let name: string | undefined;
  let end = startsMail(lines, 0) ? 1 : 0;
  // quilt's patches may go from their headers straight into the diff.
  for (; end < lines.length && !isBlank(lines[end]) && !lines[end].startsWith('Index: '); end++) {
    const header = HEADER.exec(lines[end]);
    if (header) {
      name = header[1].toLowerCase();
      headers.set(name, header[2].trim());
    } else if (name && /^\s/.test(lines[end])) headers.set(name, `${headers.get(name)} ${lines[end].trim()}`);
    else break;
  }
  return { headers, end };
}

/** One mail, and those that are attached to it. */
async function readMail(text: Passage, depth: number): Promise<Mail[]> {
  const { headers, end } = readHeaders(text);
  const mail = { place: placeOf(text), headers, subject: headers.get('subject') ?? '', body: partOf(text, end) };
  if (mail.subject.includes('=?')) mail.subject = (await import('postal-mime')).decodeWords(mail.subject);
  const isEncoded =
    /base64|quoted-printable/i.test(headers.get('content-transfer-encoding') ?? '') ||
    /multipart\/|message\/|flowed/i.test(headers.get('content-type') ?? '');
  if (!isEncoded) return [mail];

  const name = `${text.name} (the mail at line ${text.offset + 1}, decoded)`;
  const email = await decodeMime(text, depth);
  const bodyTexts = [email.text ?? ''];
  const attachedMails: Mail[][] = [];
  for (const { filename, content, mimeType } of email.attachments) {
    const attachedText = decodeText(Buffer.from(content as ArrayBuffer));
    const attached = toPassage(attachedText, `${text.name} (attachment ${filename ?? mimeType})`);
    const mails = await readMails(attached, depth + 1);
    if (mails) attachedMails.push(mails);
    else if (holdsDiff(attached)) bodyTexts.push(attachedText);
    else if (/\.(patch|diff)(\.\w+)?$/.test(filename ?? '') || /patch|diff/.test(mimeType))
      throw errorAt(attached, 0, 'the attachment holds no unified diff', 'Save it, unpack it, and give that file.');
  }
  const body = toPassage(bodyTexts.map((each) => (each.endsWith('\n') ? each : `${each}\n`)).join(''), name);
  const onlyForwards = attachedMails.length > 0 && !holdsDiff(body);
  return [...(onlyForwards ? [] : [{ ...mail, body }]), ...attachedMails.flat()];
}

async function decodeMime(text: Passage, depth: number) {
  const hint = 'Save the patch from it with a mail program, and give that file.';
  if (depth > DEEPEST_ATTACHMENT) throw errorAt(text, 0, 'the mail is nested too deeply', hint);
  // The mbox format puts `>` before each line that could be taken for the start of a mail. That is undone here.
  const lines = startsMail(text.lines, 0)
    ? text.lines.slice(1).map((line) => line.replace(/^>(>*From )/, '$1'))
    : text.lines;
  const { default: PostalMime } = await import('postal-mime');
  try {
    return await PostalMime.parse(`${lines.join('\n')}\n`, { forceRfc822Attachments: true });
  } catch (error) {
    throw errorAt(text, 0, `the mail cannot be decoded (${(error as Error).message})`, hint);
  }
}

import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { scratch } from '../../../../test/support/files.js';
import { SAVED_AS } from '../../../../test/support/saved-as.js';
import { history, NET, readPath, readText, WHOLE, wholeBut } from './support.js';

const base64 = (text) => Buffer.from(text).toString('base64').replace(/.{76}/g, '$&\n');
const quotedPrintable = (text) =>
  Buffer.from(text)
    .toString('latin1')
    .replace(/[=\t\x80-\xff]| $/gm, (byte) => `=${Buffer.from(byte, 'latin1').toString('hex').toUpperCase()}`)
    .replace(/(?:=..|[^=\n]){24}(?=.)/g, '$&=\n');
/** format=flowed doubles a leading space, and wraps a long line after a space. */
const flowed = (text) => text.replace(/^ /gm, '  ').replace(/^.{50}\S* (?=\S)/gm, '$&\n');
const mail = (subject, headers, body) =>
  `From test@example.org Thu Jan  1 00:00:00 1970\nFrom: test@example.org\nSubject: ${subject}\n${[...headers, ''].join('\n')}\n${body}\n`;
const withAttachment = (subject, type, content) =>
  mail(
    subject,
    ['Content-Type: multipart/mixed; boundary="part"'],
    `--part\nContent-Type: text/plain\n\nSee below.\n--part\nContent-Type: ${type}\nContent-Transfer-Encoding: base64\n` +
      `Content-Disposition: attachment; filename="toy.patch"\n\n${base64(content)}\n--part--`,
  );

async function mailsOf(context, ...formatPatchArgs) {
  const { mails } = await history(context);
  return mails(...formatPatchArgs);
}

describe('mail', () => {
  const TEXT = 'Content-Type: text/plain; charset=UTF-8';

  it.for([
    ['quoted-printable', [TEXT, 'Content-Transfer-Encoding: quoted-printable'], quotedPrintable],
    ['base64', [TEXT, 'Content-Transfer-Encoding: base64'], base64],
    ['flowed', [`${TEXT}; format=flowed`], flowed],
  ])('is decoded from %s', async ([, headers, encode], context) => {
    const { diff } = await history(context);
    expect(await readText(mail('[PATCH] toy', headers, encode(`Why.\n\n---\n${diff}`)))).toEqual(WHOLE);
  });

  it.for(['text/x-patch', 'application/octet-stream'])('may attach its diff as %s', async (type, context) => {
    const { diff } = await history(context);
    expect(await readText(withAttachment('[PATCH] toy', type, diff))).toEqual(WHOLE);
  });

  it('is refused if its attached patch holds no diff', async () => {
    await expect(readText(withAttachment('[PATCH] toy', 'text/x-patch', 'Oops\n'))).rejects.toThrow(/toy\.patch/);
  });

  it.for(['--attach', '--inline', '--interdiff=v1', '--range-diff=v1', '--base=base', '--no-stat', '--rfc'])(
    'gives the net change from format-patch --cover-letter %s',
    async (flag, context) => {
      const { git } = await history(context);
      const args = ['format-patch', '-v2', '--cover-letter', flag, 'base'];
      const directory = scratch();
      await git(...args, '-o', directory);
      expect(await readPath(directory)).toEqual(WHOLE);
      expect(await readText(await git(...args, '--stdout'))).toEqual(WHOLE);
    },
  );

  it.for(['--interdiff=base', '--range-diff=base..v1'])(
    'leaves out the %s of a single patch',
    async (flag, context) => {
      const { git } = await history(context);
      const plain = await readText(await git('show'));
      expect(await readText(await git('format-patch', '--stdout', '-v2', '-1', flag))).toEqual(plain);
    },
  );

  it('takes a thread by its numbers, once each, without the replies that quote it', async (context) => {
    const [cover, one, two] = await mailsOf(context, '--cover-letter', 'base');
    const reply = mail('Re: [PATCH 1/2] toy: start', [], `${one.replace(/^/gm, '> ')}\nLooks good.`);
    expect(await readText(gzipSync([two, reply, cover, one, two].join('')), 't.mbox.gz')).toEqual(WHOLE);
  });

  it('leaves out a diff that a reply suggests, and says so', async (context) => {
    const { mails, git } = await history(context);
    const reply = mail('Re: [PATCH 2/2] toy: finish', [], `Rather:\n\n${await git('diff', '-R', 'v1')}`);
    expect(await readText([...(await mails('base')), reply].join(''))).toEqual(wholeBut(/diffs in replies/));
  });

  it('takes the newest version of a series, and says so', async (context) => {
    const { mails } = await history(context);
    const thread = [...(await mails('base..v1')), ...(await mails('-v2', 'base'))];
    expect(await readText(thread.join(''))).toEqual(wholeBut(/not v1/));
  });

  it('is refused if a patch of the series is missing', async (context) => {
    const [cover, , two] = await mailsOf(context, '--cover-letter', 'base');
    await expect(readText(cover + two)).rejects.toThrow(/lacks 1 patch of its series, starting with 1\/2/);
  });

  it('may be picked from several series, with a warning for each', async (context) => {
    const [one, two] = await mailsOf(context, 'base');
    const picked = scratch({ '1.patch': one.replace('1/2]', '7/9]'), '2.patch': two.replace('2/2]', '3/4]') });
    const warnings = [expect.stringMatching(/lacks 8 patches/), expect.stringMatching(/lacks 3 patches/)];
    expect(await readPath(picked)).toEqual({ added: NET, warnings });
  });

  it('is refused if it is only a cover letter with an interdiff', async (context) => {
    const [cover] = await mailsOf(context, '--cover-letter', '--interdiff=v1', 'base');
    await expect(readText(cover)).rejects.toThrow(/only the cover letter/);
  });

  it('gives the same change however it was saved', async (context) => {
    const mailbox = (await mailsOf(context, 'base')).join('');
    for (const [name, save] of Object.entries(SAVED_AS).filter(([name]) => !name.startsWith('blank')))
      expect(await readText(save(mailbox)), name).toEqual(WHOLE);
  });
});

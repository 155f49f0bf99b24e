import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { CovError } from '@kernel-cov/gather';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { run, succeed } from '../../../test/support/commands.js';
import { read, scratch, writeFiles } from '../../../test/support/files.js';
import { mutationsOf } from '../../../test/support/mutate.js';
import { needTools } from '../../../test/support/needs.js';
import { repository } from '../../../test/support/repository.js';
import { SAVED_AS } from '../../../test/support/saved-as.js';
import { linesOf } from '../src/diffs/file-change.js';
import { readPatch } from '../src/diffs/read.js';

const numbered = (name) => Array.from({ length: 30 }, (_, index) => `\t${name}(${index + 1});\n`).join('');
const START = { 'drivers/a.c': numbered('a'), 'drivers/b.c': numbered('b') };
const FIRST = {
  'drivers/a.c': START['drivers/a.c'].replace('\ta(5);\n', '\tt = 1;\n\ta(5);\n').replace('a(20)', 'late(20)'),
};
const LONG_LINE = `\tt = 2; /* Chauffé, ${'and so on, '.repeat(8)}to the end */`;
const SECOND = {
  'drivers/a.c': FIRST['drivers/a.c'].replace('\tt = 1;', LONG_LINE),
  'drivers/b.c': START['drivers/b.c'].replace('b(10)', 'other(10)'),
};
/** The lines that the two commits add, taken together. */
const NET = [`drivers/a.c:5:${LONG_LINE}`, 'drivers/a.c:21:\tlate(20);', 'drivers/b.c:10:\tother(10);'];

async function buildHistory(context) {
  const { git, commit } = await repository(context, START);
  await git('tag', 'base');
  await commit(FIRST, 'toy: start');
  await git('tag', 'v1');
  await commit(SECOND, 'toy: finish');
  const mails = async (...args) =>
    (await git('format-patch', '--stdout', '--thread', ...args)).split(/^(?=From [0-9a-f]{40} )/m);
  return { git, mails, diff: await git('diff', 'base') };
}

let sharedHistory;
function history(context) {
  needTools(context, 'git', 'gcc');
  sharedHistory ??= buildHistory(context);
  return sharedHistory;
}

async function readPath(path) {
  const warnings = [];
  const changes = await readPatch(path, { onWarning: (warning) => warnings.push(warning) });
  const added = changes.flatMap((change) =>
    change
      .blocks()
      .flatMap((block) => [...linesOf(block.new)])
      .map((line) => `${change.newPath}:${line}:${change.knownLines('new').get(line)}`),
  );
  return { added: added.sort((a, b) => a.localeCompare(b, 'en', { numeric: true })), warnings };
}

const readText = (text, name = 'input') => readPath(join(scratch({ [name]: text }), name));
const WHOLE = { added: NET, warnings: [] };
const wholeBut = (warning) => ({ added: NET, warnings: [expect.stringMatching(warning)] });

const base64 = (text) => Buffer.from(text).toString('base64').replace(/.{76}/g, '$&\n');
const quotedPrintable = (text) =>
  Buffer.from(text)
    .toString('latin1')
    .replace(/[=\t\x80-\xff]| $/gm, (byte) => `=${Buffer.from(byte, 'latin1').toString('hex').toUpperCase()}`)
    .replace(/(?:=..|[^=\n]){24}(?=.)/g, '$&=\n');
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

describe('a damaged diff is refused, with its file and line', () => {
  it.for([
    ['cut after a header', (diff) => diff.slice(0, diff.indexOf('@@'))],
    ["cut after the last file's first line", (diff) => diff.slice(0, diff.lastIndexOf('index '))],
    ['cut inside a hunk', (diff) => diff.slice(0, diff.indexOf('+\tother'))],
    ['double-spaced', (diff) => diff.replaceAll('\n', '\n\n')],
    ['with no-break spaces', (diff) => diff.replaceAll('@@ -', '@@\u00a0-')],
    ['wrapped', (diff) => diff.replace('and so on, ', 'and so on,\n')],
    ['without the space before context', (diff) => diff.replace(/^ /gm, '')],
    ['with counts too low', (diff) => diff.replace('-7,7 +7,7', '-7,3 +7,3')],
    ['with counts too high', (diff) => diff.replace('-17,7 +18,7', '-17,9 +18,9')],
    ['with a line added by hand', (diff) => `${diff}+\tmore();\n`],
    ['without its first hunk', (diff) => diff.replace(/^@@ [^]*?^@@ /m, '@@ ')],
    ['without the first header', (diff) => diff.slice(diff.indexOf('@@'))],
    ['starting inside a hunk', (diff) => diff.slice(diff.indexOf('+\tlate'))],
    ['with its last file quoted', (diff) => diff.replace(/^diff.*b\.c[^]*/m, (file) => file.replace(/^/gm, '> '))],
  ])('%s', async ([, damage], context) => {
    const { diff } = await history(context);
    await expect(readText(damage(diff))).rejects.toThrow(/input:\d+: /);
  });

  it.for(['--word-diff', '--word-diff=porcelain', '--color-words'])('git diff %s', async (flag, context) => {
    const { git } = await history(context);
    await expect(readText(await git('diff', flag, 'base'))).rejects.toThrow(/input:\d+: /);
  });

  it.for([
    ['-c', /context diff/],
    ['--normal', /default format/],
  ])('diff %s, even after a unified diff', async ([flag, message], context) => {
    needTools(context, 'diff');
    const { diff } = await history(context);
    const cwd = scratch({ old: numbered('c'), new: numbered('d') });
    const other = (await run('diff', [flag, 'old', 'new'], { cwd })).stdout;
    await expect(readText(`${diff}\nNext:\n\n${other}`)).rejects.toThrow(message);
  });

  it('a diffstat that names a file which has no diff', async (context) => {
    const { mails } = await history(context);
    const [last] = await mails('-1');
    await expect(readText(last.slice(0, last.lastIndexOf('diff --git')))).rejects.toThrow(/diffstat.*drivers\/b\.c/);
  });

  it('a patch that is given twice', async (context) => {
    const { diff } = await history(context);
    await expect(readText(diff + diff)).rejects.toThrow(/drivers\/a\.c do not follow one from another/);
  });
});

describe('git log -p', () => {
  it.for(['', '--reverse', '--stat', '--oneline', '--format=', '--format=fuller', '--format=email', '--color=always'])(
    'gives the net change with "%s"',
    async (flag, context) => {
      const { git } = await history(context);
      expect(await readText(await git('log', '-p', ...(flag ? [flag] : []), 'base..'))).toEqual(WHOLE);
    },
  );

  it('is refused if merged branches change one file, as is a combined diff', async (context) => {
    const { git, commit } = await repository(context, START);
    await git('branch', 'side');
    await git('tag', 'base');
    await commit(FIRST);
    await git('checkout', '-q', 'side');
    await commit({ 'drivers/a.c': START['drivers/a.c'].replace('a(12)', 'side(12)') });
    await git('merge', '-q', '--no-edit', 'main');
    await expect(readText(await git('log', '-p', 'base..'))).rejects.toThrow(/merged branches/);
    await expect(readText(await git('show', '-c'))).rejects.toThrow(/combined diff/);
  });
});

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
    const [cover, one, two] = await (await history(context)).mails('--cover-letter', 'base');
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
    const [cover, , two] = await (await history(context)).mails('--cover-letter', 'base');
    await expect(readText(cover + two)).rejects.toThrow(/lacks 1 patch of its series, starting with 1\/2/);
  });

  it('may be picked from several series, with a warning for each', async (context) => {
    const [one, two] = await (await history(context)).mails('base');
    const picked = scratch({ '1.patch': one.replace('1/2]', '7/9]'), '2.patch': two.replace('2/2]', '3/4]') });
    const warnings = [expect.stringMatching(/lacks 8 patches/), expect.stringMatching(/lacks 3 patches/)];
    expect(await readPath(picked)).toEqual({ added: NET, warnings });
  });

  it('is refused if it is only a cover letter with an interdiff', async (context) => {
    const [cover] = await (await history(context)).mails('--cover-letter', '--interdiff=v1', 'base');
    await expect(readText(cover)).rejects.toThrow(/only the cover letter/);
  });

  it('gives the same change however it was saved', async (context) => {
    const mailbox = (await (await history(context)).mails('base')).join('');
    for (const [name, save] of Object.entries(SAVED_AS).filter(([name]) => !name.startsWith('blank')))
      expect(await readText(save(mailbox)), name).toEqual(WHOLE);
  });
});

describe('a quilt series', () => {
  it.for(['1', '0', 'ab'])('is read as quilt refresh -p %s writes it', async (style, context) => {
    needTools(context, 'quilt');
    const cwd = scratch(START);
    const quilt = (...args) => succeed('quilt', ['--quiltrc', '-', ...args], { cwd });
    for (const [name, files] of Object.entries({ start: FIRST, 'later/finish.patch': SECOND })) {
      await quilt('new', name);
      await quilt('add', ...Object.keys(files));
      writeFiles(cwd, files);
      await quilt('refresh', '-p', style);
    }
    writeFiles(cwd, { 'patches/unlisted.patch': read(cwd, 'patches/start') });
    expect(await readPath(join(cwd, 'patches'))).toEqual(WHOLE);
    expect(await readPath(join(cwd, 'patches/series'))).toEqual(WHOLE);
  });

  it('may have comments, -p0 and -R', async (context) => {
    const { git } = await history(context);
    const directory = scratch({
      series: '# Ours\n\nz -p0 # first\n#gone.patch\n  a -R\n',
      z: await git('diff', '--no-prefix', 'base', 'v1'),
      a: await git('diff', 'HEAD', 'v1'),
    });
    expect(await readPath(directory)).toEqual(WHOLE);
  });

  it.for([
    [{ series: 'gone\n' }, /series:1: the patch gone is missing/],
    [{ series: 'empty\n', empty: '' }, /empty holds no unified diff/],
    [{ series: '# Nothing\n' }, /lists no patch/],
  ])('is refused as %j', async ([files, message]) => {
    await expect(readPath(scratch(files))).rejects.toThrow(message);
  });
});

it('a directory without a series names the files that were not read', async (context) => {
  const { diff } = await history(context);
  expect(await readPath(scratch({ 'net.patch': diff, 'fix-errno': diff }))).toEqual(wholeBut(/did not read fix-errno/));
});

describe('whatever the damage', () => {
  const places = ({ added }) => added.map((line) => line.split(':', 2).join(':'));
  const readOrRefuse = (text) =>
    readText(text).catch((error) => {
      expect(error).toBeInstanceOf(CovError);
    });

  it('a series that is cut, or loses, repeats or wraps a line, is refused, warned of or gives the same lines', async (context) => {
    const mailbox = await (await history(context)).git('format-patch', '--stdout', 'base');
    const lines = mailbox.split(/^/m);
    const damages = [
      (at, column) => [...lines.slice(0, at), lines[at].slice(0, column)],
      (at) => lines.toSpliced(at, 1),
      (at) => lines.toSpliced(at, 0, lines[at]),
      (at, column) => lines.with(at, `${lines[at].slice(0, column)}\n${lines[at].slice(column)}`),
    ];
    const damaged = fc
      .tuple(fc.constantFrom(...damages), fc.nat(lines.length - 1), fc.integer({ min: 1, max: 40 }))
      .map(([damage, at, column]) => damage(at, column).join(''));
    const property = fc.asyncProperty(damaged, async (text) => {
      const result = await readOrRefuse(text);
      if (result?.warnings.length === 0) expect(places(result)).toEqual(places(WHOLE));
    });
    await fc.assert(property, { seed: 12, numRuns: 600 });
  });

  it('mutated MIME gives a result or one of our own errors', async (context) => {
    const mailbox = await (await history(context)).git('format-patch', '--stdout', '--attach=part', 'base');
    await fc.assert(
      fc.asyncProperty(mutationsOf(Buffer.from(mailbox)), (bytes) => readOrRefuse(bytes).then(() => true)),
      {
        seed: 13,
        numRuns: 300,
      },
    );
  });
});

import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { Header } from 'tar/header';
import { describe, expect, it } from 'vitest';
import { binOf, expectRefusal, run, succeed } from './support/commands.js';
import { copyOfTrees, DRIVER, EXAMPLE, exampleArchives, RECORDED_ROOT } from './support/example.js';
import { filesIn, scratch, snapshot } from './support/files.js';
import { needTools } from './support/needs.js';
import { section } from './support/tracefiles.js';

function header(fields) {
  const block = Buffer.alloc(512);
  new Header({ type: 'File', size: 0, ...fields }).encode(block);
  return block;
}

/** gzip members may follow one another, which makes a large bomb cheap to build. */
const repeated = (bytes, times) => Buffer.concat(Array(times).fill(gzipSync(bytes)));
const MIB = 2 ** 20;

describe('past a limit', () => {
  it.for([
    ['a line', () => repeated(Buffer.alloc(MIB, 'x'), 4000), /longer than the limit of 1 MiB/],
    [
      'a section',
      () => Buffer.concat([gzipSync('SF:a.c\n'), repeated(Buffer.from('BRDA:1,0,0,1\n'.repeat(80_000)), 4000)]),
      /limit of/,
    ],
    [
      'odd records',
      () => Buffer.concat([gzipSync('SF:a.c\n'), repeated(Buffer.from('DA:x\n'.repeat(80_000)), 4000)]),
      /limit of 250000 records/,
    ],
    [
      'the blanks after JSON',
      () => Buffer.concat([gzipSync('{"format_version":"1"}'), repeated(Buffer.alloc(MIB, ' '), 4000)]),
      /larger than the limit of 128 MiB/,
    ],
    [
      'one entry',
      () => Buffer.concat([gzipSync(header({ path: 'a.gcda', size: 500 * MIB })), repeated(Buffer.alloc(MIB), 500)]),
      /entry is larger than the limit of 128 MiB/,
    ],
    [
      'the unpacked size',
      () => Buffer.concat([gzipSync(header({ path: 'junk', size: 4000 * MIB })), repeated(Buffer.alloc(MIB), 4000)]),
      /more than the limit of 1024 MiB/,
    ],
    [
      'the entries',
      () => repeated(Buffer.concat(Array(1000).fill(header({ path: 'a.gcda' }))), 1500),
      /more than the limit of 500000 entries/,
    ],
  ])('on %s, input is refused in a small heap', async ([, make, message]) => {
    const cwd = scratch({ 'bomb.gz': make() });
    await expectRefusal(
      run(process.execPath, ['--max-old-space-size=128', binOf('cov-info'), 'bomb.gz', '--stat'], { cwd }),
      message,
    );
  });

  it('on blocks, a note is refused', async () => {
    const { build, flags } = copyOfTrees();
    const file = join(build, DRIVER, 'fan_core.gcno');
    const note = readFileSync(file);
    note.writeInt32LE(2 ** 31 - 1, note.indexOf('\0\0\x41\x01\x04\0\0\0') + 8);
    writeFileSync(file, note);
    await expectRefusal(
      run('cov-info', [await exampleArchives(), ...flags, '--stat', '--strict']),
      /fan_core.gcno: .*past the limit of 1000000 blocks/,
    );
  });
});

describe.each([
  ['plain', (text) => Buffer.from(text)],
  ['gzip', (text) => gzipSync(text, { level: 1 })],
  ['UTF-16 in gzip', (text) => gzipSync(Buffer.from(text, 'utf16le'), { level: 1 })],
])('a limit is the same to the byte in %s input', (_, pack) => {
  const comment = (bytes) => `#${'x'.repeat(bytes - 2)}\n`;
  const withComments = (comments) => `SF:a.c\nDA:1,1\n${comments}end_of_record\n`;
  const stat = (text) => run('cov-info', ['-', '--stat'], { input: pack(text) });

  it('for a line', async () => {
    expect((await stat(withComments(comment(MIB + 1)))).exitCode).toBe(0);
    await expectRefusal(stat(withComments(comment(MIB + 2))), /longer than the limit of 1 MiB/);
  });

  it('for a section', async () => {
    const ofSize = (bytes) =>
      withComments(comment(MIB).repeat(63) + comment(bytes - 63 * MIB - withComments('').length));
    expect((await stat(ofSize(64 * MIB))).exitCode).toBe(0);
    await expectRefusal(stat(ofSize(64 * MIB + 1)), /within the limit of 64 MiB/);
  });
});

it('a packed diff of too many lines is refused', async () => {
  const cwd = scratch({
    'a.info': section('a.c', { lines: { 1: 1 } }),
    'diff.gz': repeated(Buffer.alloc(MIB, '\n'), 20),
  });
  await expectRefusal(run('cov-info', ['a.info', '--patch', 'diff.gz'], { cwd }), /limit of 10000000 lines/);
});

describe('zeros after gzip data', () => {
  const padded = Buffer.concat([gzipSync(section('a.c', { lines: { 1: 1 } })), Buffer.alloc(10_000)]);
  const stat = (bytes) => run('cov-info', ['a.gz', '--stat'], { cwd: scratch({ 'a.gz': bytes }) });

  it('are padding', async () => expect((await stat(padded)).stdout).toContain('1 of 1 line'));
  it('hide no data that follows', () => expectRefusal(stat(Buffer.concat([padded, padded])), /more data follows/));
});

describe.each(['built-in', 'genhtml'])('with the %s renderer', (renderer) => {
  it('no path in an input writes outside the output, or shows a file outside the trees', async (context) => {
    if (renderer === 'genhtml') needTools(context, 'genhtml', 'lcov', 'gcov');
    const base = scratch({ 'secret.c': 'TOP-SECRET\n', 'deep/linux/drivers/ok.c': 'int ok;\n' });
    const cwd = join(base, 'deep');
    symlinkSync(join(base, 'secret.c'), join(cwd, 'linux/drivers/link.c'));
    const paths = [
      'drivers/ok.c',
      'drivers/link.c',
      `${base}/secret.c`,
      '../secret.c',
      '../../secret.c',
      '/k/drivers/../../../escape.c',
      'drivers/index',
      'drivers/ok.c.html/a.c',
      `drivers/${'x'.repeat(300)}.c`,
      'drivers/<script>.c',
      '..',
      '/',
    ];
    writeFileSync(
      join(cwd, 'in.info'),
      paths.map((path) => section(path, { lines: { 1: 1 }, branches: { 1: [0, 1] } })).join(''),
    );
    const counters = readFileSync(join(EXAMPLE, 'recorded/fan_auto@ramp/fan_core.gcda'));
    const link = header({
      path: '../../escape.gcno',
      type: 'SymbolicLink',
      linkpath: `${RECORDED_ROOT}/build/${DRIVER}/fan_core.gcno`,
    });
    writeFileSync(
      join(cwd, 'in.tar'),
      Buffer.concat([
        link,
        header({ path: '../../escape.gcda', size: counters.length }),
        counters,
        Buffer.alloc(2048 - (counters.length % 512)),
      ]),
    );

    const before = filesIn(base);
    const engine = renderer === 'genhtml' ? 'lcov' : 'built-in';
    await succeed(
      'cov-report',
      [
        '-r',
        'in.info',
        '-r',
        'in.tar',
        '-k',
        'linux',
        '-O',
        join(EXAMPLE, 'build'),
        '-o',
        'html',
        '--strict',
        '--renderer',
        renderer,
        '--engine',
        engine,
      ],
      { cwd },
    );
    expect(filesIn(base).filter((name) => !name.startsWith('deep/html/'))).toEqual(before);
    const pages = Object.entries(snapshot(join(cwd, 'html')))
      .filter(([name]) => name.endsWith('.html'))
      .join();
    expect(pages).toContain('ok;');
    expect(pages).not.toMatch(/TOP-SECRET|<script>\.c/);
    expect((await succeed('cov-info', ['in.info', '-k', 'linux', '--check-branches'], { cwd })).stdout).not.toContain(
      'TOP-SECRET',
    );
  });
});

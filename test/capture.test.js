import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { expectRefusal, run, succeed, waitFor } from './support/commands.js';
import { copyOfTrees, DRIVER, EXAMPLE, EXAMPLE_TREES, exampleGcov } from './support/example.js';
import { read, scratch } from './support/files.js';
import { needTools } from './support/needs.js';
import { pointsOf } from './support/tracefiles.js';

function edit(file, change) {
  const bytes = readFileSync(file);
  writeFileSync(file, change(bytes) ?? bytes);
}

const capture = (gcov, args, options) => run('cov-capture', ['--gcov', gcov, ...EXAMPLE_TREES, ...args], options);

describe('cov-capture', () => {
  it("writes OUTPUT.info with the base name as TN, logs as IGT's hook does, and does not reset", async () => {
    const { gcov } = exampleGcov();
    const cwd = scratch();
    const { stdout } = await capture(gcov, ['fan (ramp-up) #1'], { cwd });
    expect(stdout).toMatch(/^\[\d+\.\d\d\] {5}Code coverage wrote to fan \(ramp-up\) #1\.info\n$/);
    const text = read(cwd, 'fan (ramp-up) #1.info');
    expect(new Set(text.match(/^TN:.*/gm))).toEqual(new Set(['TN:fan_ramp_up_1']));
    // The test steps from 20 to 80 by 5, and the curve starts at 30.
    expect(pointsOf(text)).toMatchObject({
      [`${EXAMPLE}/linux/${DRIVER}/fan_curve.c function fan_curve_update`]: 13,
      [`${EXAMPLE}/linux/${DRIVER}/fan_curve.c function interpolate`]: 10,
    });
    expect(read(gcov, 'reset')).toBe('');
  });

  it('--reset writes to the reset file, and makes none', async () => {
    const { gcov } = exampleGcov();
    await succeed('cov-capture', ['--gcov', gcov, '--reset']);
    expect(read(gcov, 'reset')).toBe('0\n');
    await expectRefusal(run('cov-capture', ['--gcov', scratch(), '--reset']), /has no reset file/);
  });

  it('with a command, resets first, captures after, and passes on its status', async () => {
    const { gcov } = exampleGcov();
    const cwd = scratch();
    const script = 'console.log(fs.readFileSync(process.argv[1], "utf8"), fs.existsSync("out.info")); process.exit(77)';
    const { stdout, exitCode } = await capture(
      gcov,
      ['out', '--', process.execPath, '-e', script, join(gcov, 'reset')],
      { cwd },
    );
    expect([stdout.split('[')[0], exitCode]).toEqual(['0\n false\n', 77]);
    expect(existsSync(join(cwd, 'out.info'))).toBe(true);
  });

  it('keeps the coverage of a command that it is told to stop', async () => {
    const cwd = scratch();
    const running = capture(
      exampleGcov().gcov,
      ['out', '--', process.execPath, '-e', 'fs.writeFileSync("up", ""); setTimeout(() => {}, 60000)'],
      { cwd },
    );
    await waitFor(() => existsSync(join(cwd, 'up')));
    running.kill('SIGTERM');
    expect((await running).exitCode).toBe(143);
    expect(existsSync(join(cwd, 'out.info'))).toBe(true);
  });

  it('does not reset for a command that does not exist', async () => {
    const { gcov } = exampleGcov();
    await expectRefusal(capture(gcov, ['out', '--', 'no-such-command']), /no-such-command: command not found/, 127);
    expect(read(gcov, 'reset')).toBe('');
  });

  it('refuses an unknown engine', async () => {
    await expectRefusal(
      capture(exampleGcov().gcov, ['out'], { env: { COV_ENGINE: 'gcovr' } }),
      /unknown engine "gcovr"/,
      2,
    );
  });
});

describe.each(['built-in', 'lcov'])('with the %s engine, a bad object', (engine) => {
  const DAMAGE = {
    'empty counter file': ({ counters }) => writeFileSync(counters, ''),
    'stamp mismatch': ({ counters }) => edit(counters, (bytes) => void (bytes[8] ^= 1)),
    'checksum mismatch': ({ counters }) =>
      edit(counters, (bytes) => void (bytes[bytes.indexOf('\0\0\0\x01\x0c') + 12] ^= 1)),
    'malformed counter file: it is cut short': ({ counters }) => edit(counters, (bytes) => bytes.subarray(0, 70)),
    'missing note': ({ note }) => rmSync(note),
    'malformed note': ({ note }) => edit(note, (bytes) => bytes.subarray(0, 301)),
  };

  it.for(Object.entries(DAMAGE))('is skipped, named and left out: %s', async ([reason, damage], context) => {
    if (engine === 'lcov') needTools(context, 'lcov', 'gcov-12');
    const { gcov, objects } = exampleGcov();
    const { build, flags } = copyOfTrees();
    damage({ counters: join(objects, 'fan_curve.gcda'), note: join(build, DRIVER, 'fan_curve.gcno') });
    const cwd = scratch();
    const args = ['--gcov', gcov, ...flags, '--engine', engine, '--gcov-tool', 'gcov-12', 'out'];
    await expectRefusal(run('cov-capture', [...args, '--strict'], { cwd }), reason);
    expect(readdirSync(cwd)).toEqual([]);
    await expectRefusal(run('cov-capture', args, { cwd }), new RegExp(`warning: skipped .*fan_curve.gc.*${reason}`), 0);
    expect(read(cwd, 'out.info')).toContain('fan_core.c');
    expect(read(cwd, 'out.info')).not.toContain('fan_curve');
  });
});

describe('a format that the decoder does not know', () => {
  /** Relabels gcc 12's files as gcc 20's, adds a new kind of record, and gives a gcov that labels them back. */
  function fromTheFuture() {
    const { gcov, objects } = exampleGcov();
    const { build, flags } = copyOfTrees();
    const relabel = (file) => edit(file, (bytes) => void bytes.write('*00C', 4));
    relabel(join(objects, 'fan_curve.gcda'));
    relabel(join(build, DRIVER, 'fan_curve.gcno'));
    edit(join(build, DRIVER, 'fan_curve.gcno'), (bytes) =>
      Buffer.concat([bytes, Buffer.from('00007f0100000000', 'hex')]),
    );
    const cwd = scratch({
      'future-gcov': `#!${process.execPath}
        const fs = require('fs');
        const args = process.argv.slice(2);
        for (const file of args.filter((arg) => arg.endsWith('.gcda')).flatMap((gcda) => [gcda, gcda.replace(/da$/, 'no')])) {
          const bytes = fs.readFileSync(file);
          bytes.write('*22B', 4);
          fs.rmSync(file);
          fs.writeFileSync(file, bytes);
        }
        require('child_process').execFileSync('gcov-12', args, { stdio: 'inherit' });`,
    });
    return { cwd, flags, args: ['--gcov', gcov, ...flags, '--gcov-tool', './future-gcov', 'out'] };
  }

  it('goes to lcov, with a warning', async (context) => {
    needTools(context, 'lcov', 'gcov-12');
    const { cwd, args, flags } = fromTheFuture();
    await expectRefusal(run('cov-capture', args, { cwd }), /does not know gcov format 20.0; falling back to lcov/, 0);
    const known = await succeed('cov-capture', ['--gcov', exampleGcov().gcov, ...EXAMPLE_TREES, '-']);
    expect(pointsOf(read(cwd, 'out.info'), (path) => path.replace(flags[1], EXAMPLE_TREES[1]))).toEqual(
      pointsOf(known.stdout),
    );
  });

  it('is skipped with the remedy where there is no lcov', async () => {
    const { cwd, args } = fromTheFuture();
    const { stderr } = await succeed('cov-capture', args, { cwd, env: { PATH: cwd } });
    expect(stderr).toMatch(/skipped .*fan_curve.gcno.* does not know gcov format 20.0. Install lcov/);
  });
});

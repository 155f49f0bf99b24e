import fc from 'fast-check';
import { expect, it } from 'vitest';
import { scratch } from '../../../../test/support/files.js';
import { splitCommand } from '../../src/hot-reload/commands.js';
import { Guard } from '../../src/session/guard.js';
import { LineScanner } from '../../src/results/line-scanner.js';
import { abortReason } from '../../src/targets/machine.js';
import { defaultSettings, readSettings, writeSettings } from '../../src/results/settings.js';

it('the scanner finds the same lines however the stream is cut', () => {
  const stream = fc
    .array(fc.constantFrom('Subtest a', 'x', '\n', '\n', '\r', 'é'), { size: 'medium' })
    .map((parts) => Buffer.from(parts.join(''), 'latin1'));
  const property = fc.property(stream, fc.integer({ min: 1, max: 30 }), (bytes, size) => {
    const scanner = new LineScanner('Subtest ');
    const found = [];
    for (let at = 0; at < bytes.length; at += size) found.push(...scanner.push(bytes.subarray(at, at + size)));
    found.push(...scanner.end());
    expect(found.map(({ text }) => text)).toEqual(
      bytes
        .toString('latin1')
        .split('\n')
        .filter((line) => line.startsWith('Subtest ')),
    );
    for (const { text, start, end } of found)
      expect(bytes.toString('latin1', start, end).replace(/\n$/, '')).toBe(text);
  });
  fc.assert(property, { seed: 14, numRuns: 500 });
});

it('settings read back as they were written', () => {
  const text = fc
    .array(fc.constantFrom('a', ' ', '\n', '\r', '\\', '\\x5ch', ' : ', '=', 'é', '#'), { minLength: 1 })
    .map((parts) => parts.join(''));
  const property = fc.property(text, text, fc.array(text), (name, value, words) => {
    const directory = scratch();
    const settings = {
      ...defaultSettings(),
      name,
      dmesg_warn_level: 3,
      cmdline: words,
      hooks: words,
      environment: { A: value },
    };
    writeSettings(directory, settings);
    expect(readSettings(directory)).toEqual(settings);
  });
  fc.assert(property, { seed: 15, numRuns: 200 });
});

it('a taint shortens the timeouts, or with none, kills at once; a new subtest restarts the clock', () => {
  const guardWith = (settings) => new Guard({ ...defaultSettings(), abort_mask: 1, ...settings }, 0);
  const guard = guardWith({ per_test_timeout: 100 });
  const kinds = [
    [11, 0],
    [101, 0],
    [11, 0x80],
    [11, 0x4200],
    [51, 0x4200],
    [11, 0x1000],
  ].map(([now, taints]) => guard.check(now, taints)?.kind);
  expect(kinds).toEqual([undefined, 'timeout', 'limit', undefined, 'limit', undefined]);
  guard.sawSubtestStart(0, 90);
  expect(guard.check(101, 0)).toBeUndefined();
  expect(guardWith({}).check(0, 0x200).note).toContain('kernel taint (0x200)');
});

it('lockdep that has turned itself off aborts the run', () => {
  expect(abortReason(2, 0, ' lock-classes: 7\n debug_locks:     1\n')).toBeUndefined();
  expect(abortReason(2, 0, ' lock-classes: 7\n debug_locks:     0\n')).toMatch(/^Lockdep not active/);
});

it('a command is split as a shell would split it, and nothing in it is expanded', () => {
  expect(splitCommand(`sh -c 'a "b" $c' "d \\" e"f g\\ h *`, '--health')).toEqual([
    'sh',
    '-c',
    'a "b" $c',
    'd " ef',
    'g h',
    '*',
  ]);
  expect(() => splitCommand("sh -c 'open", '--health')).toThrow('open quote');
});

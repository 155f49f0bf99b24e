import { describe, expect, it } from 'vitest';
import { scratch } from '../../../../../test/support/files.js';
import { FROM_DEBUGFS } from '../../../src/suites/kunit/kernel-log.js';
import { resultsOf } from '../../../src/suites/kunit/results.js';

const suiteOf = (name, ...between) => [
  `    # Subtest: ${name}`,
  '    1..2',
  '    ok 1 one',
  ...between,
  '    ok 2 two',
  `ok 1 ${name}`,
];
const records = (lines) => lines.map((line) => `${/^(\s|ok|not ok)/.test(line) ? 6 : 3},1,1000,-;${line}\n`).join('');

function testsOf(name, lines, { journal = 'exit:0 (1.000s)\n', subtests = [], out = '', err = '', ignored = [] } = {}) {
  return resultsOf({
    job: { binary: name, subtests },
    directory: scratch({ 'journal.txt': journal, 'dmesg.txt': records(lines), 'out.txt': out, 'err.txt': err }),
    dmesgRules: { warnLevel: 4, faultsOnly: true, ignored },
  }).tests;
}
const judge = (...args) => Object.fromEntries(testsOf(...args).map(({ name, result }) => [name, result]));
const WARN = 'WARNING: CPU: 0 PID: 7 at lib/x.c:1 f+0x1/0x2';

describe('a kernel message', () => {
  it('at the level of an error changes nothing', () => {
    expect(judge('a', suiteOf('a', 'sysctl table check failed'))).toEqual({
      a: 'pass',
      'a.one': 'pass',
      'a.two': 'pass',
    });
  });

  it('that is a WARN marks its case and its suite, unless it is ignored', () => {
    expect(judge('a', suiteOf('a', WARN))).toEqual({ a: 'dmesg-warn', 'a.one': 'pass', 'a.two': 'dmesg-warn' });
    expect(judge('a', suiteOf('a', WARN), { ignored: [/lib\/x\.c/] }).a).toBe('pass');
  });

  it("before or after a module's suites is not lost", () => {
    const lines = [WARN, ...suiteOf('a'), ...suiteOf('b'), ...suiteOf('c'), WARN];
    expect(judge('m', lines, { subtests: ['a', 'b', 'c'] })).toMatchObject({
      a: 'dmesg-warn',
      b: 'pass',
      c: 'dmesg-warn',
    });
  });
});

describe('a suite does not pass', () => {
  const cutShort = suiteOf('a').slice(0, 3);

  it('if its KTAP is cut short', () => {
    expect(judge('a', cutShort)).toEqual({ a: 'incomplete', 'a.one': 'pass' });
    expect(judge('a', cutShort, { journal: 'timeout:-9 (5.000s)\n' }).a).toBe('timeout');
  });

  it('if it printed nothing', () => {
    const [test] = testsOf('a', suiteOf('other'));
    expect([test.result, test.logs().out]).toEqual(['fail', expect.stringContaining('no result of this name')]);
  });

  it('if its module then failed to load', () => {
    expect(judge('a', suiteOf('a'), { journal: 'exit:1 (1.000s)\n' }).a).toBe('fail');
  });

  it('if the kernel panicked in it or before it', () => {
    const lines = [...suiteOf('first'), ...cutShort, '        # Subtest: two', 'Kernel panic - not syncing: x'];
    expect(judge('m', lines, { journal: '', subtests: ['first', 'a', 'last'] })).toMatchObject({
      first: 'pass',
      a: 'incomplete',
      'a.two': 'incomplete',
      last: 'incomplete',
    });
  });
});

describe('the job of one case', () => {
  const alone = (result) => ['    # Subtest: a.b', '    1..1', `    ${result} 1 one`, `${result} 1 a.b`];

  it('has only that result', () => {
    expect(judge('a.b.one', alone('not ok'))).toEqual({ 'a.b.one': 'fail' });
    expect(judge('a.b.one', alone('ok'))).toEqual({ 'a.b.one': 'pass' });
  });

  it('does not pass on the results of other cases', () => {
    expect(judge('a.b.two', alone('ok'))).toEqual({ 'a.b.two': 'fail' });
  });
});

it('a case that was asked for fails if its whole suite lacks it, and else shares the fate of its suite', () => {
  const asking = { subtests: ['+a.one', '+a.tow'] };
  expect(judge('a', suiteOf('a'), asking)).toEqual({ a: 'pass', 'a.one': 'pass', 'a.two': 'pass', 'a.tow': 'fail' });
  expect(judge('a', suiteOf('a').slice(0, 3), asking)['a.tow']).toBe('incomplete');
  expect(judge('a', ['ok 1 a # SKIP no device'], asking)).toEqual({ a: 'skip', 'a.one': 'skip', 'a.tow': 'skip' });
});

it('without a kernel log, a suite that debugfs lacks too is said to have no known result', () => {
  const [test] = testsOf('a', [], { err: FROM_DEBUGFS });
  expect([test.result, test.logs().out]).toEqual(['incomplete', expect.stringContaining('Its result is not known')]);
});

it("the boot's suites come from its log, or from debugfs where the log has lost them", () => {
  const log = [...suiteOf('a').slice(3), WARN, ...suiteOf('b'), ...suiteOf('c', WARN)];
  const out = [...log.map((line) => `<4>[    1.000000] ${line}`), ...['a', 'b', 'c'].flatMap((name) => suiteOf(name))];
  expect(judge('boot', [], { out: `${out.join('\n')}\n`, subtests: ['a', 'b', 'c'] })).toMatchObject({
    a: 'pass',
    'a.one': 'pass',
    b: 'pass',
    c: 'dmesg-warn',
  });
});

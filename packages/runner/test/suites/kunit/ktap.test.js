import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { needLab } from '../../../../../test/support/needs.js';
import { logLinesOf } from '../../../src/suites/kunit/kernel-log.js';
import { parseKtap } from '../../../src/suites/kunit/ktap.js';

const parse = (text) =>
  parseKtap(logLinesOf([Buffer.from(text)])).map(({ name, verdict, cases }) => ({
    name,
    verdict,
    cases: cases.map((each) => ({ name: each.name, verdict: each.verdict })),
  }));

const verdicts = fc.constantFrom('pass', 'fail', 'skip');
const noise = fc.array(
  fc.constantFrom(
    'eth0: link is up',
    '    # x: EXPECTATION FAILED at x.c:1\n    Expected a == b, but\n        a == 1',
    '# Totals: pass:1 fail:0 skip:0 total:1',
    '    # x.speed: slow',
    'okay 1 x',
  ),
  { maxLength: 2 },
);
const cases = fc.record({
  name: fc.stringMatching(/^[a-z]\w{0,8}$/),
  verdict: verdicts,
  parameters: fc.array(verdicts, { maxLength: 3 }),
  noise,
});
const suites = fc.uniqueArray(
  fc.record({ name: fc.stringMatching(/^[a-z][a-z. é\\-]{0,6}[a-z]$/), cases: fc.array(cases, { maxLength: 4 }) }),
  { selector: ({ name }) => name, minLength: 1, maxLength: 3 },
);

const verdictOf = (suite) => ['fail', 'pass'].find((one) => suite.cases.some((each) => each.verdict === one)) ?? 'skip';

function messagesOf(suite, suiteIndex, dash) {
  const result = (level, index, name, verdict) =>
    `${'    '.repeat(level)}${verdict === 'fail' ? 'not ok' : 'ok'} ${index + 1} ${dash}${name}` +
    (verdict === 'skip' ? ' # SKIP not here' : '');
  return [
    '    KTAP version 1',
    `    # Subtest: ${suite.name}`,
    `    1..${suite.cases.length}`,
    ...suite.cases.flatMap(({ name, verdict, parameters, noise: lines }, index) => [
      ...(parameters.length > 0 ? ['        KTAP version 1', `        # Subtest: ${name}`] : []),
      ...lines,
      ...parameters.map((each, number) => result(2, number, `value ${number}`, each)),
      result(1, index, name, verdict),
    ]),
    result(0, suiteIndex, suite.name, verdictOf(suite)),
  ];
}

const escaped = (message) =>
  Buffer.from(message)
    .toString('latin1')
    .replace(/[^ -[\]-~]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16).padStart(2, '0')}`);
const FORMS = {
  debugfs: (message) => `${message}\n`,
  crlf: (message) => `${message}\r\n\r\n`,
  kmsg: (message) => `6,17,1250000,-,caller=T1;${escaped(message)}\n`,
  dmesg: (message) => `${message.replace(/^/gm, '<6>[    1.250000][    T1] ')}\n`,
  dmesgWithoutTime: (message) => `${message.replace(/^/gm, '<6>')}\n`,
};
const logs = fc
  .tuple(suites, fc.constantFrom(...Object.keys(FORMS)), fc.constantFrom('', '- '))
  .map(([model, form, dash]) => ({
    lines: model.flatMap((suite, index) => messagesOf(suite, index, dash)).map(FORMS[form]),
    expected: model.map((suite) => ({
      name: suite.name,
      verdict: verdictOf(suite),
      cases: suite.cases.map(({ name, verdict }) => ({ name, verdict })),
    })),
  }));
const OPTIONS = { seed: 15, numRuns: 300 };

describe('KTAP', () => {
  it('gives the same suites and cases in each form of the log', () => {
    fc.assert(
      fc.property(logs, ({ lines, expected }) => void expect(parse(lines.join(''))).toEqual(expected)),
      OPTIONS,
    );
  });

  it('that has lost any run of lines gives a suite its true results, or no pass', () => {
    const property = fc.property(logs, fc.nat(), fc.nat(), ({ lines, expected }, from, count) => {
      const text = lines.toSpliced(from % lines.length, 1 + (count % lines.length)).join('');
      for (const suite of parse(text).filter(({ verdict }) => verdict === 'pass'))
        expect(expected).toContainEqual(suite);
    });
    fc.assert(property, OPTIONS);
  });

  it('that is cut short anywhere leaves the last suite without a verdict', () => {
    const property = fc.property(logs, fc.nat(), ({ lines, expected }, cut) => {
      const last = parse(lines.slice(0, cut % lines.length).join('')).find(({ name }) => name === expected.at(-1).name);
      expect(last?.verdict).toBeUndefined();
    });
    fc.assert(property, OPTIONS);
  });

  it('fails a suite whose suite_init failed, which prints no header', () => {
    expect(parse('    # a: # failed to initialize (-19)\nnot ok 1 a\n')).toEqual([
      { name: 'a', verdict: 'fail', cases: [] },
    ]);
  });

  it("reads a real kernel's logs", (context) => {
    const real = (name) => parse(readFileSync(join(needLab(context).kernel, 'logs', name)));
    const sizes = (name) => real(name).map((suite) => [suite.name, suite.verdict, suite.cases.length]);
    expect(sizes('boot.dmesg')).toEqual([
      ['sysctl_test', 'pass', 11],
      ['string', 'pass', 20],
      ['lib_sort', 'pass', 1],
      ['cmdline', 'pass', 8],
    ]);
    expect(sizes('kmsg-example-failing.txt')).toEqual([
      ['example_init', 'pass', 1],
      ['example', 'fail', 9],
    ]);
    const [example] = real('debugfs-example-failing.ktap');
    expect(example).toEqual(real('kmsg-example-failing.txt')[1]);
    expect(example.cases.filter(({ verdict }) => verdict !== 'pass')).toEqual([
      { name: 'example_simple_test', verdict: 'fail' },
      { name: 'example_skip_test', verdict: 'skip' },
      { name: 'example_mark_skipped_test', verdict: 'skip' },
    ]);
  });
});

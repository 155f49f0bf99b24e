import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { CovError, readTestPlan } from '../dist/index.js';
import { expectRefusal } from './support/commands.js';
import { writeFiles } from './support/files.js';
import { mutationsOf } from './support/mutate.js';
import { comment, configOf, plan, PUMP, suite } from './support/plan.js';
import { SAVED_AS } from './support/saved-as.js';

/** Each subtest's fields, by its name. */
function documented(directory, options) {
  const { subtests } = readTestPlan({ config: join(directory, 'plan.json'), ...options });
  return Object.fromEntries(subtests.map(({ name, fields }) => [name, Object.fromEntries(fields)]));
}

describe('the comments', () => {
  it.each(Object.entries({ plainly: (text) => text, ...SAVED_AS }))(
    'give wildcards, inherited and continued fields, saved %s',
    (_, save) => {
      const subtests = documented(suite(save(PUMP.replace('Flow', 'Débit')), { 'plan.json': save(configOf()) }));
      expect(Object.keys(subtests)).toEqual(['in-1', 'in-2', 'out-1', 'out-2'].map((end) => `igt@pump@${end}`));
      expect(subtests['igt@pump@out-2']).toEqual({ Area: 'Débit', Description: 'Pump outwards at 2.' });
    },
  );

  it('may have no-break spaces', () => {
    expect(documented(suite(PUMP.replaceAll(' ', '\xa0')))).toEqual(documented(suite(PUMP)));
  });

  describe('in an untidy source', () => {
    const source = [
      'int a; /**',
      ' * TEST: not alone',
      ' */',
      '/**',
      ' * TEST: pump',
      ' * SUBTEST: open',
      '\t/** ',
      ' * SUBTEST: closed **/',
      ' * SUBTEST: code',
      '',
    ].join('\n');

    it('count only from an opening on a line of its own, up to the close or the next opening', () => {
      expect(Object.keys(documented(suite(source)))).toEqual(['igt@pump@closed', 'igt@pump@open']);
    });

    it('keep their line numbers', () => {
      expect(() => documented(suite(`${source}\n${comment('SUBTEST: %x')}`))).toThrow('pump.c:12: ');
    });
  });

  it.each(['AREA', 'area', 'Areas'])('may spell the field Area as %s', (spelling) => {
    const source = comment('TEST: pump', 'SUBTEST: a', `${spelling}: Flow`);
    expect(documented(suite(source))).toEqual({ 'igt@pump@a': { Area: 'Flow' } });
  });

  it("pass a test's fields on to subtests in later comments, which may replace them", () => {
    const source = comment('TEST: pump', 'Area: Flow', 'SUBTEST: a', 'Area: Seals') + comment('SUBTEST: b');
    expect(documented(suite(source))).toEqual({ 'igt@pump@a': { Area: 'Seals' }, 'igt@pump@b': { Area: 'Flow' } });
  });

  it('document the binary itself with a SUBTEST that has no name', () => {
    expect(documented(suite(comment('TEST: pump', 'SUBTEST:')))).toEqual({ 'igt@pump': {} });
  });

  it('put a placeholder for an argument that has no values', () => {
    const source = comment(
      'TEST: pump',
      'SUBTEST: prime-%d',
      'Description: Prime %arg[1] times',
      'arg[1]: stroke count',
    );
    expect(documented(suite(source))).toEqual({
      'igt@pump@prime-<stroke count>': { Description: 'Prime <stroke count> times' },
    });
  });

  it.each(['Description', 'description'])("do not pass a test's %s on to its subtests", (field) => {
    const files = { 'plan.json': configOf({}, { fields: { [field]: {} } }) };
    expect(documented(suite(comment('TEST: pump', 'Description: all', 'SUBTEST: a'), files))).toEqual({
      'igt@pump@a': {},
    });
  });

  it.each([
    [['SUBTEST: a'], /pump.c:2: SUBTEST a comes before any TEST: expected/],
    [['TEST: pump', 'SUBTEST: a-%x'], /pump.c:3: .*wildcard %x: expected %s/],
    [['TEST: pump', 'SUBTEST: %s-%s', 'arg[1].values: a'], /pump.c:3: .*needs 2 arguments but only 1/],
    [['TEST: pump', 'arg[1].values: a'], /pump.c:3: arg\[1\] belongs to no subtest/],
    [['TEST: pump', 'SUBTEST: %s', 'Area: arg[2]', 'arg[1].values: a'], /pump.c:3: .*a field with arg\[2\]/],
  ])('are refused with the line and what was expected: %j', (lines, message) =>
    expectRefusal(plan(suite(comment(...lines))), message),
  );

  it('get a warning for a line that means nothing', () =>
    expectRefusal(
      plan(suite(comment('TEST: pump', 'Colour: red'))),
      /warning: .*pump.c:3: unrecognized line "Colour: red"/,
      0,
    ));

  it('have the faults of every file reported in one run', async () => {
    const broken = comment('TEST: pump', '', 'SUBTEST: a-%s');
    const { exitCode, stderr } = await plan(suite(broken, { 'valve.c': broken }));
    expect(exitCode).toBe(1);
    expect(stderr).toMatch(/pump\.c:4: .*valve\.c:4: /s);
  });

  it('are refused for a huge wildcard product', () => {
    const values = Array.from({ length: 1000 }, (_, index) => index).join(', ');
    const lists = [1, 2, 3, 4].map((n) => `arg[${n}].values: ${values}`);
    return expectRefusal(
      plan(suite(comment('TEST: pump', '', 'SUBTEST: %d-%d-%d-%d', '', ...lists))),
      /pump\.c:4: .*limit of 100000/,
    );
  });
});

describe('the config', () => {
  it.each([
    [configOf({}, { files: 3 }), /plan.json: files: expected a list/],
    [
      configOf({ Run: { _properties_: { mandatory: 'yes' } } }),
      /fields.Run._properties_.mandatory: expected true or false/,
    ],
    [
      configOf({ Run: { _properties_: { 'update-from-file': { include: [{ A: 'gone' }] } } } }),
      /update-from-file.include: .*gone: cannot be read/,
    ],
    [configOf({}, { files: ['*.h'] }), /plan.json: files: no file matches/],
    ['{\n"name": "a",\n}', /plan.json:3: not valid JSON/],
  ])('is refused by its key: %s', (config, message) =>
    expectRefusal(plan(suite(PUMP, { 'plan.json': config })), message),
  );
});

describe('the sources', () => {
  const directory = () =>
    suite(comment('TEST: pump', 'SUBTEST: a'), {
      'plan.json': configOf({}, { exclude_files: ['old*'], planning_files: ['*.txt'] }),
      'old.c': comment('TEST: old', 'SUBTEST: a'),
      'next.txt': comment('TEST: next', 'SUBTEST: idea'),
    });

  it('leave out excluded files and planned tests', () => {
    expect(documented(directory())).toEqual({ 'igt@pump@a': {} });
  });

  it('include planned tests on request, and then each subtest has a class', () => {
    expect(documented(directory(), { includePlan: true })).toEqual({
      'igt@pump@a': { Class: 'Implemented' },
      'planned@next.txt@idea': { Class: 'Planned' },
    });
  });

  it("are the given files in place of the config's, even excluded ones", () => {
    const cwd = directory();
    expect(documented(cwd, { files: [join(cwd, 'old.c')] })).toEqual({ 'igt@old@a': {} });
  });
});

describe('update-from-file', () => {
  /** The field Run of each subtest, under a rule with two lists and these further keys. */
  function runFieldsWith(keys) {
    const rule = {
      include: [{ 'Quick, Nightly': 'quick.txt' }],
      exclude: [{ Full: 'broken.txt' }],
      'exclude-type': 'regex-ignorecase',
      'default-if-not-excluded': 'Spare',
      ...keys,
    };
    const directory = suite(PUMP, {
      'plan.json': configOf({ Run: { _properties_: { 'update-from-file': rule } } }),
      'quick.txt': '# comment\nigt@pump@in-. # both\n',
      'broken.txt': 'igt@PUMP@.*-2\n',
    });
    return Object.fromEntries(Object.entries(documented(directory)).map(([name, { Run }]) => [name, Run]));
  }

  it('adds the values of include lists, and removes those of exclude lists', () => {
    expect(runFieldsWith({ 'append-value-if-not-excluded': 'Full' })).toEqual({
      'igt@pump@in-1': 'Full, Nightly, Quick',
      'igt@pump@in-2': 'Nightly, Quick',
      'igt@pump@out-1': 'Full',
      'igt@pump@out-2': undefined,
    });
  });

  it('gives the default to a subtest that never had a value', () => {
    expect(runFieldsWith({})['igt@pump@out-2']).toBe('Spare');
  });
});

describe('reading gives a plan or a clear error, and never a crash, for', () => {
  function expectPlanOrRefusal(file, contents, seed) {
    const directory = suite(PUMP);
    const outcomes = new Set();
    const property = fc.property(contents, (content) => {
      writeFiles(directory, { [file]: content });
      try {
        documented(directory);
        outcomes.add('read');
      } catch (error) {
        if (!(error instanceof CovError)) throw error;
        outcomes.add('refused');
      }
    });
    fc.assert(property, { seed, numRuns: 400 });
    expect([...outcomes].sort()).toEqual(['read', 'refused']);
  }

  it('any order of comment lines', () => {
    const lines = fc.array(fc.oneof(fc.constantFrom(...PUMP.split('\n')), fc.string()), { maxLength: 20 });
    expectPlanOrRefusal(
      'pump.c',
      lines.map((all) => `/**\n * TEST: pump\n${all.join('\n')}\n */\n`),
      8,
    );
  });

  it('any damage to a config', () => expectPlanOrRefusal('plan.json', mutationsOf(Buffer.from(configOf())), 16));

  it('any JSON value in a config', () => {
    const places = [
      (value) => configOf({ Run: value }),
      (value) => configOf({ Run: { _properties_: value } }),
      (value) => configOf({ Run: { _properties_: { 'update-from-file': { include: [value] } } } }),
      (value) => configOf({}, { exclude_files: [value] }),
    ];
    expectPlanOrRefusal(
      'plan.json',
      fc.tuple(fc.constantFrom(...places), fc.jsonValue()).map(([place, value]) => place(value)),
      17,
    );
  });
});

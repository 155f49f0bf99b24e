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

  it('count only in a comment that opens on a line of its own, up to its end or the next such one', () => {
    const source = `int a; /**\n * TEST: not alone\n */\n/**\n * TEST: pump\n * SUBTEST: open\n\t/** \n * SUBTEST: closed **/\n * SUBTEST: code\n`;
    expect(Object.keys(documented(suite(source)))).toEqual(['igt@pump@closed', 'igt@pump@open']);
    expect(() => documented(suite(`${source}\n${comment('SUBTEST: %x')}`))).toThrow('pump.c:12: ');
  });

  it('may spell a field in any case or the plural, name no subtest, and have placeholders', () => {
    const source =
      comment('TEST: pump', 'AREAS: Flow', 'SUBTEST:', 'area: Seals') +
      comment('SUBTEST: prime-%d', 'Description: Prime %arg[1] times', 'arg[1]: stroke count');
    expect(documented(suite(source))).toEqual({
      'igt@pump': { Area: 'Seals' },
      'igt@pump@prime-<stroke count>': { Area: 'Flow', Description: 'Prime <stroke count> times' },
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
    expect([exitCode, stderr]).toEqual([1, expect.stringMatching(/pump\.c:4: .*valve\.c:4: /s)]);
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

  it('leaves out excluded sources, and planned tests unless they are asked for', () => {
    const directory = suite(comment('TEST: pump', 'SUBTEST: a'), {
      'plan.json': configOf({}, { exclude_files: ['old*'], planning_files: ['*.txt'] }),
      'old.c': comment('TEST: old', 'SUBTEST: a'),
      'next.txt': comment('TEST: next', 'SUBTEST: idea'),
    });
    expect(documented(directory)).toEqual({ 'igt@pump@a': {} });
    expect(documented(directory, { includePlan: true })).toEqual({
      'igt@pump@a': { Class: 'Implemented' },
      'planned@next.txt@idea': { Class: 'Planned' },
    });
    expect(documented(directory, { files: [join(directory, 'old.c')] })).toEqual({ 'igt@old@a': {} });
  });

  it('has test lists add and remove values, with a default for what is left without', () => {
    const rule = {
      'append-value-if-not-excluded': 'Full',
      'default-if-not-excluded': 'Spare',
      include: [{ 'Quick, Nightly': 'quick.txt' }],
      exclude: [{ Full: 'broken.txt' }],
      'exclude-type': 'regex-ignorecase',
    };
    const files = {
      'plan.json': configOf({ Run: { _properties_: { 'update-from-file': rule } } }),
      'quick.txt': '# comment\nigt@pump@in-. # both\n',
      'broken.txt': 'igt@PUMP@.*-2\n',
    };
    expect(Object.values(documented(suite(PUMP, files))).map(({ Run }) => Run)).toEqual([
      'Full, Nightly, Quick',
      'Nightly, Quick',
      'Full',
      undefined,
    ]);
    delete rule['append-value-if-not-excluded'];
    files['plan.json'] = configOf({ Run: { _properties_: { 'update-from-file': rule } } });
    expect(documented(suite(PUMP, files))['igt@pump@out-2'].Run).toBe('Spare');
  });
});

describe('a plan or one of our own errors comes from', () => {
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

  it('any JSON in its places', () => {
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

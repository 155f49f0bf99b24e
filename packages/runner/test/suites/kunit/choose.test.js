import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { scratch } from '../../../../../test/support/files.js';
import { describeJob, jobListText, parseJobLine } from '../../../src/results/jobs.js';
import { Choice } from '../../../src/suites/choice.js';
import { chooseJobs } from '../../../src/suites/kunit/choose.js';
import { sharedJob, testNamesOf } from '../../../src/suites/kunit/jobs.js';

const moduleOf = (file, suites, more) => ({
  name: file.replace('-', '_'),
  file: `/lib/${file}.ko.xz`,
  suites,
  canUnload: true,
  ...more,
});
const kernelOf = (isNew) => ({
  builtIn: new Map([
    ['cmdline', { canRerun: isNew }],
    ['early', { canRerun: false }],
  ]),
  modules: [moduleOf('list-test', ['list', 'hlist']), moduleOf('test_sort', ['sort'])],
  canFilter: isNew,
});

function choose(inventory, { list, ...options } = {}, onWarning = undefined) {
  const testList = list && join(scratch({ list }), 'list');
  return chooseJobs(inventory, new Choice({ ...options, testList }), onWarning).map(describeJob);
}

describe('where suites can run apart', () => {
  const kernel = kernelOf(true);

  it('each is a job, after that of the boot', () => {
    expect(choose(kernel)).toEqual(['boot (early)', 'cmdline', 'list', 'hlist', 'sort']);
  });

  it("filters match a suite's name, or its module's in either spelling", () => {
    expect(choose(kernel, { includeTests: ['^hlist$', 'test_sort'] })).toEqual(['hlist', 'sort']);
    expect(choose(kernel, { includeTests: ['list-test'], excludeTests: ['hlist'] })).toEqual(['list']);
    expect(choose(kernel, { excludeTests: ['list_test', 'early'] })).toEqual(['cmdline', 'sort']);
  });

  it('a list has suites, modules and cases', () => {
    const warnings = [];
    const list = '\ufeffsort.one\r\n\r\nlist-test\r\ncmdline.a\r\ncmdline.b\r\nearly # last\r\n';
    const jobs = choose(kernel, { list }, (warning) => warnings.push(warning));
    expect(jobs).toEqual(['boot (early)', 'sort.one', 'list', 'hlist', 'cmdline (+cmdline.a, +cmdline.b)']);
    expect(warnings).toEqual([expect.stringMatching(/whole suites run: cmdline\.a, cmdline\.b/)]);
  });

  it('a list with an unknown name is refused', () => {
    expect(() => choose(kernel, { list: 'sort\nsrot.one\n' })).toThrow(/no KUnit suite.*: srot\.one$/);
  });

  it('a module is one job if it cannot be unloaded, or repeats the name of a suite', () => {
    const modules = [moduleOf('stuck', ['a', 'b'], { canUnload: false }), moduleOf('twin', ['a'])];
    expect(choose({ ...kernel, builtIn: new Map(), modules })).toEqual(['stuck (a, b)', 'twin (a)']);
  });
});

describe('on a kernel that can neither filter nor rerun', () => {
  const kernel = kernelOf(false);

  it('the boot is one job, and so is each module', () => {
    expect(choose(kernel)).toEqual(['boot (cmdline, early)', 'list_test (list, hlist)', 'sort']);
  });

  it('a case stays on record in the job that has its suite', () => {
    expect(choose(kernel, { list: 'early.a\nhlist.b\nsort.c\n' })).toEqual([
      'boot (early, +early.a)',
      'list_test (list, hlist, +hlist.b)',
      'sort (+sort.c)',
    ]);
  });

  it('a module runs for any of its suites, unless one is excluded', () => {
    expect(choose(kernel, { includeTests: ['hlist'] })).toEqual(['list_test (list, hlist)']);
    expect(choose(kernel, { list: 'list\nsort\n', excludeTests: ['hlist'] })).toEqual(['sort']);
  });
});

it("a job's suites come back from the job list, whatever their names", () => {
  const suites = ['a b', 'c,d', '100%', '+1', 'é'];
  expect(testNamesOf(parseJobLine(jobListText([sharedJob('m', suites)]).trim()))).toEqual(suites);
});

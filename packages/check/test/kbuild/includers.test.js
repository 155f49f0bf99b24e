import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scratch } from '../../../../test/support/files.js';
import { findIncluders, namesAround } from '../../src/kbuild/includers.js';
import { Workspace } from '../../src/workspace.js';

const HEADER = '#define FAN_MAX 9\nstatic inline int\nfan_clamp(int speed)\n{\n\treturn speed;\n}\nstruct fan;\n';

it.for([
  [1, ['FAN_MAX']],
  [5, ['fan_clamp']],
  [7, []],
])('line %i of a header belongs to %j', ([line, names]) => expect(namesAround(HEADER, [line])).toEqual(names));

it('of the objects that include a header, the one that names its changed code comes first', () => {
  const record = (header) => `savedcmd := gcc -D__KERNEL__\ndeps := \\\n  ../include/${header} \\\n\n`;
  const files = { 'include/fan.h': HEADER, '.cov-check/cov-check.json': '{}', 'z/user.c': 'fan_clamp(1);' };
  for (const name of 'abcdefg') files[`.cov-check/lib/.${name}.o.cmd`] = record('fan.h');
  files['.cov-check/z/.user.o.cmd'] = record('fan.h');
  files['.cov-check/lib/.other.o.cmd'] = record('led.h');
  const tree = scratch(files);
  const includers = findIncluders(new Workspace(tree, join(tree, '.cov-check')), [
    { name: 'include/fan.h', lines: [5] },
  ]);
  const chosen = ['z/user.o', ...[...'abcde'].map((name) => `lib/${name}.o`)];
  expect(includers.get('include/fan.h')).toEqual({ chosen, all: expect.objectContaining({ length: 8 }) });
});

it("a function's KUnit test is profiled, however many other callers it has", () => {
  const record = (...headers) => `gcc -D__KERNEL__\n${headers.map((name) => `  ../include/${name} \\\n`).join('')}`;
  const files = { 'include/fan.h': HEADER, '.cov-check/cov-check.json': '{}', 'z/test.c': 'fan_clamp(1);' };
  for (let index = 0; index < 30; index++) {
    files[`a/user${index}.c`] = 'fan_clamp(1);';
    files[`.cov-check/a/.user${index}.o.cmd`] = record('fan.h');
  }
  files['.cov-check/z/.test.o.cmd'] = record('fan.h', 'kunit/test.h');
  const includers = findIncluders(new Workspace(scratch(files), undefined), [{ name: 'include/fan.h', lines: [5] }]);
  expect(includers.get('include/fan.h').chosen[0]).toBe('z/test.o');
});

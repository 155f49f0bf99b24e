import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { scratch } from '../../../../../test/support/files.js';
import { needLab } from '../../../../../test/support/needs.js';
import { findTestModules } from '../../../src/suites/kunit/modules.js';
import { localFiles } from '../../../src/targets/local/files.js';

const targetWith = (files = {}) => ({
  facts: { uname: 'Linux vm 6.12 #1 x86_64' },
  files: { ...localFiles, ...files },
});
const rootWith = (files) =>
  scratch(Object.fromEntries(Object.entries(files).map(([name, bytes]) => [`lib/modules/6.12/${name}`, bytes])));

it("modules are found with what they need, also where the target's grep cannot search them", async (context) => {
  const lab = join(needLab(context).kernel, 'modules/lib/modules/6.12.121-lab/kernel');
  const root = rootWith({
    'modules.dep': 'list-test.ko.gz: null_blk.ko kunit.ko\nsort.ko: kunit.ko\nnull_blk.ko: kunit.ko\nkunit.ko:\n',
    'list-test.ko.gz': gzipSync(readFileSync(join(lab, 'lib/list-test.ko'))),
    'sort.ko': readFileSync(join(lab, 'lib/test_list_sort.ko')),
    'null_blk.ko': readFileSync(join(lab, 'drivers/block/null_blk/null_blk.ko')),
  });
  const [kunit, nullBlk] = ['kunit.ko', 'null_blk.ko'].map((name) => join(root, 'lib/modules/6.12', name));
  for (const target of [targetWith(), targetWith({ filesWith: async () => new Set() })])
    expect(await findTestModules(target, root)).toMatchObject([
      { name: 'list_test', suites: ['list-kunit-test', 'hlist', 'klist'], dependencies: [kunit, nullBlk] },
      { name: 'sort', suites: ['list_sort'], dependencies: [kunit] },
    ]);
});

it('a root without lib/modules has none', async () => {
  expect(await findTestModules(targetWith(), scratch())).toEqual([]);
});

it.for([
  [{ 'a.ko': '' }, /has no 6\.12\/modules\.dep/],
  [{ 'modules.dep': 'a.ko:\n' }, /a\.ko is in modules\.dep, and cannot be read/],
  [{ 'modules.dep': 'a.ko:\n', 'a.ko': '\x7fELF' }, /a\.ko is no whole ELF file/],
  [{ 'modules.dep': 'a.ko.gz:\n', 'a.ko.gz': 'text' }, /a\.ko\.gz cannot be unpacked/],
])('a damaged root is refused: %j', async ([files, message]) => {
  await expect(findTestModules(targetWith(), rootWith(files))).rejects.toThrow(message);
});

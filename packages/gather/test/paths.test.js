import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { scratch } from '../../../test/support/files.js';
import { namesByLayout } from '../src/paths/kernel-layout.js';
import { Trees } from '../src/paths/trees.js';

describe('without a tree, a path is named by its shape', () => {
  it.each([
    ['/home/kernel/src/drivers/net/e1000/main.c', 'drivers/net/e1000/main.c'],
    ['/var/lib/ci/linux-6.1/fs/open.c', 'fs/open.c'],
    ['/k/arch/x86/include/asm/io.h', 'arch/x86/include/asm/io.h'],
    ['/k/include/linux/net/intel/iidc.h', 'include/linux/net/intel/iidc.h'],
    ['/k/drivers/staging/x/include/linux/x.h', 'drivers/staging/x/include/linux/x.h'],
    ['/k/sound/drivers/dummy.c', 'sound/drivers/dummy.c'],
    ['../mm/slub.c', 'mm/slub.c'],
    ['/opt/module/lib/util.c', '/opt/module/lib/util.c'],
  ])('%s', (path, name) => expect(namesByLayout([path]).get(path)).toBe(name));

  it('and by where its neighbours start', () => {
    const paths = ['/srv/net/k/lib/string.c', '/srv/net/k/kernel/fork.c', '/srv/net/k/drivers/base/core.c'];
    expect([...namesByLayout(paths).values()]).toEqual(['lib/string.c', 'kernel/fork.c', 'drivers/base/core.c']);
  });
});

describe('with a tree', () => {
  const tree = () => scratch({ 'drivers/a.c': 'a', 'drivers/b.c': 'b', 'lib/string.c': 'kernel' });

  it('a missing file goes where its neighbours went', () => {
    const kernelSource = tree();
    const placed = new Trees({ kernelSource }).place(['/old/drivers/a.c', '/old/tools/gone.c']);
    expect(placed.get('/old/tools/gone.c')).toMatchObject({
      name: 'tools/gone.c',
      path: join(kernelSource, 'tools/gone.c'),
    });
  });

  it("an external module's file is not taken for the kernel's of the same name", () => {
    const placed = new Trees({ kernelSource: tree() }).place([
      '/old/drivers/a.c',
      '/old/drivers/b.c',
      '/ext/lib/string.c',
      '/ext/main.c',
    ]);
    expect(placed.get('/ext/lib/string.c')).toEqual({
      name: '/ext/lib/string.c',
      path: '/ext/lib/string.c',
      inNamedTree: false,
    });
  });

  it('no source is read from outside it, even through a link', () => {
    const [kernelSource, outside] = [tree(), scratch({ secret: 'secret' })];
    symlinkSync(join(outside, 'secret'), join(kernelSource, 'drivers/link.c'));
    const trees = new Trees({ kernelSource });
    expect(String(trees.readSource({ path: join(kernelSource, 'drivers/a.c') }))).toBe('a');
    expect(trees.readSource({ path: join(kernelSource, 'drivers/link.c') })).toBeUndefined();
    expect(trees.readSource({ path: join(outside, 'secret') })).toBeUndefined();
  });
});

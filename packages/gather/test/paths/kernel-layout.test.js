import { describe, expect, it } from 'vitest';
import { namesByLayout } from '../../src/paths/kernel-layout.js';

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

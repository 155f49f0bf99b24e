import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { scratch } from '../../../../test/support/files.js';
import { Trees } from '../../src/paths/trees.js';

const kernelTree = () => scratch({ 'drivers/a.c': 'a', 'drivers/b.c': 'b', 'lib/string.c': 'kernel' });

describe('placing recorded paths', () => {
  it('a missing file goes where its neighbours went', () => {
    const kernelSource = kernelTree();
    const placed = new Trees({ kernelSource }).place(['/old/drivers/a.c', '/old/tools/gone.c']);
    expect(placed.get('/old/tools/gone.c')).toMatchObject({
      name: 'tools/gone.c',
      path: join(kernelSource, 'tools/gone.c'),
    });
  });

  it("an external module's file is not taken for the kernel's of the same name", () => {
    const recorded = ['/old/drivers/a.c', '/old/drivers/b.c', '/ext/lib/string.c', '/ext/main.c'];
    const placed = new Trees({ kernelSource: kernelTree() }).place(recorded);
    expect(placed.get('/ext/lib/string.c')).toEqual({
      name: '/ext/lib/string.c',
      path: '/ext/lib/string.c',
      inNamedTree: false,
    });
  });
});

describe('reading a source', () => {
  const fileOutside = () => join(scratch({ 'other.c': 'other' }), 'other.c');

  it('gives bytes that the next read does not change', () => {
    const kernelSource = kernelTree();
    const trees = new Trees({ kernelSource });
    const first = trees.readSource({ path: join(kernelSource, 'drivers/a.c') });
    const second = trees.readSource({ path: join(kernelSource, 'drivers/b.c') });
    expect([String(first), String(second)]).toEqual(['a', 'b']);
  });

  it('gives nothing for a file outside the tree', () => {
    expect(new Trees({ kernelSource: kernelTree() }).readSource({ path: fileOutside() })).toBeUndefined();
  });

  it('gives nothing for a link that leads out of the tree', () => {
    const kernelSource = kernelTree();
    const link = join(kernelSource, 'drivers/link.c');
    symlinkSync(fileOutside(), link);
    expect(new Trees({ kernelSource }).readSource({ path: link })).toBeUndefined();
  });
});

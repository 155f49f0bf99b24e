import fc from 'fast-check';
import { expect, it } from 'vitest';
import { squarify } from '../../src/html/treemap/squarify.js';
import { layTiles } from '../../src/html/treemap/tiles.js';

const BOX = { x: 10, y: 20, width: 1200, height: 400 };
const node = (label, total, children) => ({ label, name: label, href: label, lines: { hit: 1, total }, children });

function overlap(a, b) {
  const width = Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x);
  const height = Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y);
  return Math.max(width, 0) * Math.max(height, 0);
}

it('parts lie in the box, apart from each other, with areas in proportion', () => {
  fc.assert(
    fc.property(fc.array(fc.integer({ min: 1, max: 100_000 }), { minLength: 1 }), (sizes) => {
      const total = sizes.reduce((a, b) => a + b);
      const parts = squarify(sizes, BOX);
      expect(parts).toHaveLength(sizes.length);
      for (const [index, part] of parts.entries()) {
        expect(overlap(part, BOX)).toBeCloseTo((sizes[index] / total) * BOX.width * BOX.height, 2);
        for (const other of parts.slice(0, index)) expect(overlap(part, other)).toBeCloseTo(0, 2);
      }
    }),
    { seed: 1 },
  );
});

it('equal sizes that can be squares are', () => {
  for (const { width, height } of squarify(Array(12).fill(1), BOX)) expect([width, height]).toEqual([200, 200]);
});

it('thousands of small files are one tile, which has all their lines and leads to the table', () => {
  const small = Array.from({ length: 5000 }, (_, index) => node(`${index}.c`, 2));
  expect(layTiles([...small, node('big.c', 10_000), node('empty.c', 0)], BOX, '#table')).toMatchObject([
    { node: { label: 'big.c' } },
    { node: { label: '5,000 more', href: '#table', lines: { hit: 5000, total: 10_000 } } },
  ]);
});

it('a directory shows what it holds, and one within it does only if it dominates the map', () => {
  const inner = [node('large/', 80, () => [node('a.c', 80)]), node('small/', 20, () => [node('b.c', 20)])];
  const tiles = layTiles([node('top/', 100, () => inner)], BOX, '');
  expect(tiles.map((tile) => tile.node.label)).toEqual(['top/', 'large/', 'a.c', 'small/']);
});

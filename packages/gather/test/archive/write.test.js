import fc from 'fast-check';
import { expect, it } from 'vitest';
import { archiveOf, MAGIC, readInChunks } from './support.js';

const oddPart = fc.stringMatching(/^[a-zé<& \n]{1,90}$/);
const longPart = fc.integer({ min: 1, max: 110 }).map((length) => 'x'.repeat(length));
const anyPath = fc.array(fc.oneof(oddPart, longPart), { minLength: 1, maxLength: 5 }).map((parts) => parts.join('/'));
const anyObject = fc.record({
  path: anyPath,
  note: anyPath.map((path) => `/${path}.gcno`),
  counters: fc.uint8Array({ maxLength: 1100, size: 'max' }).map((bytes) => Buffer.concat([Buffer.from(MAGIC), bytes])),
});
const anyObjects = fc.uniqueArray(anyObject, { minLength: 1, maxLength: 4, selector: ({ path }) => path });

it('an archive reads back whole, with any names and however its bytes arrive', async () => {
  const property = fc.asyncProperty(anyObjects, fc.integer({ min: 1, max: 2000 }), async (objects, chunkSize) => {
    const members = objects.flatMap(({ path, note, counters }) => [
      { path: `/${path}.gcda`, content: counters },
      { path: `/${path}.gcno`, target: note },
    ]);
    const snapshot = await readInChunks(archiveOf(members), chunkSize);
    expect(snapshot).toEqual(objects.map(({ note, counters }) => ({ note, counters })));
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});

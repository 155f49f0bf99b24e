import { linkSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { EXAMPLE } from '../../../../scripts/example.js';
import { scratch } from '../../../../test/support/files.js';
import { needTools } from '../../../../test/support/needs.js';
import { expectMutationsReadOrRefused } from '../../../../test/support/read-or-refused.js';
import { archiveOf, MAGIC, MIB, packAndRead, readInChunks } from './support.js';

describe.for(['gnu', 'pax'])("in GNU tar's %s format, with names too long for a header", (format) => {
  const buildDirectory = `/${'d'.repeat(120)}`;
  const inDebugfs = `sys/kernel/debug/gcov${buildDirectory}`;
  const counters = Buffer.from(`${MAGIC}-a`);

  it('a link says where the note is, even under another name', async (context) => {
    needTools(context, 'tar');
    const directory = scratch({ [`${inDebugfs}/a.gcda`]: counters });
    const note = `${buildDirectory}/.tmp_a.gcno`;
    symlinkSync(note, join(directory, inDebugfs, 'a.gcno'));
    expect(await packAndRead(directory, [`--format=${format}`])).toEqual([{ note, counters }]);
  });

  it("without a link, the counters' own path says where the note is", async (context) => {
    needTools(context, 'tar');
    const directory = scratch({ [`${inDebugfs}/a.gcda`]: counters });
    const note = `${buildDirectory}/a.gcno`;
    expect(await packAndRead(directory, [`--format=${format}`])).toEqual([{ note, counters }]);
  });
});

it('hard links count with their content towards the limit', async (context) => {
  needTools(context, 'tar');
  const directory = scratch({ 'a.gcda': Buffer.alloc(4 * MIB, MAGIC) });
  for (let i = 0; i < 256; i++) linkSync(join(directory, 'a.gcda'), join(directory, `${i}.gcda`));
  await expect(packAndRead(directory)).rejects.toThrow('unpacks to more than the limit');
});

it('joined archives give an object once for each, however their bytes arrive', async () => {
  const zeroBlocksAfterEach = fc.array(fc.nat(200), { minLength: 1, maxLength: 4 });
  const anyChunkSize = fc.integer({ min: 100, max: 200_000 });
  const property = fc.asyncProperty(zeroBlocksAfterEach, anyChunkSize, async (zeroBlocks, chunkSize) => {
    const objects = zeroBlocks.map((_, index) => ({ note: '/a.gcno', counters: Buffer.from(`${MAGIC}${index}`) }));
    const parts = objects.flatMap(({ counters }, index) => [
      archiveOf([{ path: '/a.gcda', content: counters }]),
      Buffer.alloc(512 * zeroBlocks[index]),
    ]);
    expect(await readInChunks(Buffer.concat(parts), chunkSize)).toEqual(objects);
  });
  await fc.assert(property, { seed: 1, numRuns: 50 });
});

it('a damaged archive is read or refused', async () => {
  const counters = readFileSync(join(EXAMPLE, 'recorded/fan_auto@ramp/fan_curve.gcda'));
  const archive = archiveOf([
    { path: `/${'d'.repeat(160)}/a.gcda`, content: counters },
    { path: '/b/a.gcno', target: '/b/a.gcno' },
  ]);
  await expectMutationsReadOrRefused(archive, (bytes) => readInChunks(bytes, 700));
});

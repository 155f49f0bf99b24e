import { linkSync, mkdirSync, readFileSync, symlinkSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { succeed } from '../../../test/support/commands.js';
import { inPieces, scratch, writeFiles } from '../../../test/support/files.js';
import { needTools } from '../../../test/support/needs.js';
import { readArchive } from '../src/archive/read.js';
import { tarChunks } from '../src/archive/write.js';

it('an archive reads back whole, with any names and however its bytes arrive', async () => {
  const name = fc
    .array(
      fc.oneof(
        fc.stringMatching(/^[a-zé<& \n]{1,90}$/),
        fc.integer({ min: 1, max: 110 }).map((size) => 'x'.repeat(size)),
      ),
      { minLength: 1, maxLength: 5 },
    )
    .map((parts) => parts.join('/'));
  const object = fc.record({ name, target: name, content: fc.uint8Array({ maxLength: 1100, size: 'max' }) });
  const objects = fc.uniqueArray(object, { minLength: 1, maxLength: 4, selector: (each) => each.name });
  const property = fc.asyncProperty(objects, fc.integer({ min: 1, max: 2000 }), async (given, size) => {
    const expected = given.map(({ target, content }) => ({
      note: `/${target}.gcno`,
      counters: Buffer.concat([Buffer.from('adcg'), content]),
    }));
    const members = given.flatMap((each, index) => [
      { path: `/${each.name}.gcda`, content: expected[index].counters },
      { path: `/${each.name}.gcno`, target: expected[index].note },
    ]);
    expect(await readArchive('test', inPieces(Buffer.concat([...tarChunks(members)]), size))).toEqual(expected);
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});

it.for(['gnu', 'pax'])(
  "GNU tar's %s format is read, with long names and a link that is named otherwise",
  async (format, context) => {
    needTools(context, 'tar');
    const cwd = scratch();
    const deep = `sys/kernel/debug/gcov/${'d'.repeat(120)}`;
    mkdirSync(join(cwd, deep), { recursive: true });
    writeFiles(cwd, { [`${deep}/a.gcda`]: 'adcg-a', [`${deep}/unlinked.gcda`]: 'adcg-b' });
    symlinkSync(`/${'d'.repeat(120)}/.tmp_a.gcno`, join(cwd, deep, 'a.gcno'));
    await succeed('tar', ['cf', 'out.tar', `--format=${format}`, '--sort=name', './sys'], { cwd });
    expect(await readArchive('out.tar', inPieces(readFileSync(join(cwd, 'out.tar')), 4096))).toEqual([
      { note: `/${'d'.repeat(120)}/.tmp_a.gcno`, counters: Buffer.from('adcg-a') },
      { note: `/${'d'.repeat(120)}/unlinked.gcno`, counters: Buffer.from('adcg-b') },
    ]);
  },
);

const MIB = 1024 * 1024;
const SPARSE_FORMATS = [
  ['--format=gnu'],
  ...['0.0', '0.1', '1.0'].map((version) => ['--format=pax', `--sparse-version=${version}`]),
];

async function packAndRead(cwd, flags) {
  const { stdout } = await succeed('tar', ['cf', '-', ...flags, '.'], { cwd, encoding: 'buffer' });
  return readArchive('out.tar', inPieces(Buffer.from(stdout), 4096));
}

describe.for(SPARSE_FORMATS.map((flags) => [flags.join(' '), flags]))('a sparse file in %s', ([, flags]) => {
  function withHole(context, size) {
    needTools(context, 'tar');
    const cwd = scratch({ 'a.gcda': 'adcg-a' });
    truncateSync(join(cwd, 'a.gcda'), size);
    return cwd;
  }

  it('is read whole', async (context) => {
    const cwd = withHole(context, MIB);
    const [{ note, counters }] = await packAndRead(cwd, ['--sparse', ...flags]);
    expect([note, counters.equals(readFileSync(join(cwd, 'a.gcda')))]).toEqual(['/a.gcno', true]);
  });

  it('counts with its holes towards the limit', async (context) => {
    await expect(packAndRead(withHole(context, 129 * MIB), ['--sparse', ...flags])).rejects.toThrow('limit of 128 MiB');
  });
});

it('hard links count with their content towards the limit', async (context) => {
  needTools(context, 'tar');
  const cwd = scratch({ 'a.gcda': Buffer.alloc(4 * MIB, 'adcg') });
  for (let i = 0; i < 256; i++) linkSync(join(cwd, 'a.gcda'), join(cwd, `${i}.gcda`));
  await expect(packAndRead(cwd, [])).rejects.toThrow('unpacks to more than the limit');
});

it('joined archives give an object once for each, however their bytes arrive', async () => {
  const property = fc.asyncProperty(
    fc.array(fc.nat(200), { minLength: 1, maxLength: 4 }),
    fc.integer({ min: 100, max: 200_000 }),
    async (paddings, size) => {
      const expected = paddings.map((_, index) => ({ note: '/a.gcno', counters: Buffer.from(`adcg${index}`) }));
      const parts = expected.flatMap(({ counters }, index) => [
        ...tarChunks([{ path: '/a.gcda', content: counters }]),
        Buffer.alloc(512 * paddings[index]),
      ]);
      expect(await readArchive('test', inPieces(Buffer.concat(parts), size))).toEqual(expected);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 50 });
});

import { readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { scratch } from '../../../../test/support/files.js';
import { needTools } from '../../../../test/support/needs.js';
import { MAGIC, MIB, packAndRead } from './support.js';

/** A directory with one counter file of this size, nearly all of which is a hole. */
function directoryWithHole(size) {
  const directory = scratch({ 'a.gcda': `${MAGIC}-a` });
  truncateSync(join(directory, 'a.gcda'), size);
  return directory;
}

describe.for([
  '--format=gnu',
  '--format=pax --sparse-version=0.0',
  '--format=pax --sparse-version=0.1',
  '--format=pax --sparse-version=1.0',
])('a sparse file in %s', (format) => {
  const flags = ['--sparse', ...format.split(' ')];

  it('is read whole', async (context) => {
    needTools(context, 'tar');
    const directory = directoryWithHole(MIB);
    const [{ note, counters }] = await packAndRead(directory, flags);
    expect(note).toBe('/a.gcno');
    expect(counters.equals(readFileSync(join(directory, 'a.gcda')))).toBe(true);
  });

  it('counts with its holes towards the limit', async (context) => {
    needTools(context, 'tar');
    await expect(packAndRead(directoryWithHole(129 * MIB), flags)).rejects.toThrow('limit of 128 MiB');
  });
});

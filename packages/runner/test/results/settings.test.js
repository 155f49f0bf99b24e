import fc from 'fast-check';
import { expect, it } from 'vitest';
import { scratch } from '../../../../test/support/files.js';
import { defaultSettings, readSettings, writeSettings } from '../../src/results/settings.js';

it('settings read back as they were written', () => {
  const text = fc
    .array(fc.constantFrom('a', ' ', '\n', '\r', '\\', '\\x5ch', ' : ', '=', 'é', '#'), { minLength: 1 })
    .map((parts) => parts.join(''));
  const property = fc.property(text, text, fc.array(text), (name, value, words) => {
    const directory = scratch();
    const settings = {
      ...defaultSettings(),
      name,
      dmesg_warn_level: 3,
      cmdline: words,
      hooks: words,
      target: value,
      qemu_args: words,
      environment: { A: value },
    };
    writeSettings(directory, settings);
    expect(readSettings(directory)).toEqual(settings);
  });
  fc.assert(property, { seed: 15, numRuns: 200 });
});

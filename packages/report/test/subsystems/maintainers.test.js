import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { scratch } from '../../../../test/support/files.js';
import { SAVED_AS } from '../../../../test/support/saved-as.js';
import { sectionsNamed } from '../../src/subsystems/choose.js';
import { Maintainers } from '../../src/subsystems/maintainers.js';
import { parseSections } from '../../src/subsystems/sections.js';

const maintainersOf = (text, files = {}) => Maintainers.find(scratch({ MAINTAINERS: text, ...files }));

it.each([
  ['F: fs/a/', 'fs/a/deep/x.c', true],
  ['F: fs/a/', 'fs/ab/x.c', false],
  ['F: fs/a', 'fs/a/deep/x.c', true],
  ['F: fs/a', 'fs/a.c', false],
  ['F: fs/b', 'fs/big.c', true],
  ['F: fs/b', 'fs/big/x.c', false],
  ['F: fs/x.c', 'fs/x_c', false],
  ['F: fs/*', 'fs/x.c', true],
  ['F: fs/*', 'fs/a/x.c', false],
  ['F: fs/*/', 'fs/a/deep/x.c', true],
  ['F: */fs/*', 'arch/fs/x.c', true],
  ['F: fs/**/x.c', 'fs/a/deep/x.c', true],
  ['F: fs/?.[ch]', 'fs/x.h', true],
  ['F: fs/?.[ch]', 'fs/x.S', false],
  ['F: a/x.c', 'fs/a/x.c', false],
  ['F: fs/\nX: fs/a/', 'fs/a/x.c', false],
  ['N: [^a-z] tegra', 'drivers/i2c-tegra.c', true],
  ['N: [^a-z]tegra', 'security/integrator.c', false],
  ['N: tegra\nX: fs/', 'fs/tegra.c', false],
  ['F: lib/\nK: tegra', 'fs/tegra.c', false],
  ['F: lib/\n\n# More:\nF: fs/', 'fs/x.c', true],
  ['F: lib/\n\tF: fs/', 'fs/x.c', false],
  ['F: */', '/home/me/module/x.c', false],
])('%j has %s: %s', (tags, name, isMember) => {
  const maintainers = maintainersOf(`TITLE\n${tags}\n`, { 'fs/a/x.c': '' });
  expect(maintainers.titlesOf(name)).toEqual(isMember ? ['TITLE'] : []);
});

it('an exclusion holds only for its own section, even beside another of the same title', () => {
  const maintainers = maintainersOf('A\nF: fs/\nX: fs/x.c\nB\nF: fs/\nX: fs/y.c\nB\nF: fs/y.c\nF: fs/z.c\n');
  const titles = ['x', 'y', 'z'].map((name) => maintainers.titlesOf(`fs/${name}.c`).sort());
  expect(titles).toEqual([['B'], ['A', 'B'], ['A', 'B']]);
});

it('an address that was wrapped onto its own line is no title', () => {
  const maintainers = maintainersOf('FAN\nM:\tFan Team\n\t<fan@example.org>\nF:\tfs/\n');
  expect(maintainers.titlesOf('fs/x.c')).toEqual(['FAN']);
});

it('the index finds what trying every pattern does', () => {
  const textOf = (...parts) => fc.string({ unit: fc.constantFrom(...parts), minLength: 1, maxLength: 5 });
  const pattern = textOf('a', 'b', '/', '*', '?', '.c').filter(
    (text) => /[*?.]|\/$/.test(text) && !text.includes('**'),
  );
  const matches = (text, name) =>
    new RegExp(`^${text.replaceAll('.', '\\.').replaceAll('?', '.').replaceAll('*', '.*')}`).test(name) &&
    (text.endsWith('/') || text.split('/').length === name.split('/').length);
  const names = fc.array(textOf('a', 'b', 'a/', 'b/', '.c'), { minLength: 20, maxLength: 20 });
  fc.assert(
    fc.property(fc.array(pattern, { minLength: 1 }), names, (patterns, paths) => {
      const maintainers = maintainersOf(patterns.map((text, index) => `S${index}\nF:\t${text}\n`).join(''));
      for (const name of paths) {
        const expected = patterns.flatMap((text, index) => (matches(text, name) ? `S${index}` : []));
        expect(maintainers.titlesOf(name).sort()).toEqual(expected.sort());
      }
    }),
    { seed: 1, numRuns: 100 },
  );
});

it.each(Object.keys(SAVED_AS))('a file saved as %s has the same sections', (how) => {
  const text = 'CAFÉ\nL:\tcafe@example.org (moderated)\nF:\tfs/*.c\nX:\tfs/x.c\nN:\tcup\n\nTEA\nF:\tlib/\n';
  expect(maintainersOf(SAVED_AS[how](text)).sections).toEqual(parseSections(text, 'MAINTAINERS'));
});

it.each(['F: fs/[a', 'N: a('])('the faulty line %j is named', (line) => {
  expect(() => maintainersOf(`A\n${line}\n`)).toThrow(/MAINTAINERS:2: .* is not a valid/);
});

describe('a name for --subsystem', () => {
  const sections = parseSections(
    'FAN DRIVER\nL: fans@example.org (moderated)\nFAN CURVES\nL: Fans <Fans@example.org>\nLEDS\nL: a@b.org\nLAMPS\nL: leds@b.org\n',
    'MAINTAINERS',
  );

  it.each([
    [' fan  driver', ['FAN DRIVER']],
    ['fans@example.org', ['FAN DRIVER', 'FAN CURVES']],
    ['fans', ['FAN DRIVER', 'FAN CURVES']],
    ['leds', ['LEDS']],
  ])('%j means %j', (name, titles) => {
    expect(sectionsNamed(name, sections).map(({ title }) => title)).toEqual(titles);
  });

  it.each([
    ['curve', "Did you mean 'FAN CURVES'?"],
    ['fan drivre', "Did you mean 'FAN DRIVER'?"],
    ['fans@exmple.org', "Did you mean 'fans@example.org'?"],
    ['zebra', 'See the titles with cov-info --by-subsystem.'],
    ['', 'See the titles with cov-info --by-subsystem.'],
  ])('%j is refused with the hint: %s', (name, hint) => {
    expect(() => sectionsNamed(name, sections)).toThrow(expect.objectContaining({ hint }));
  });
});

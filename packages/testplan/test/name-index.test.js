import fc from 'fast-check';
import { expect, it } from 'vitest';
import { NameIndex } from '../src/name-index.js';

it('the index of documented names finds what trying each of them would', () => {
  const nameOf = (...parts) => fc.string({ unit: fc.constantFrom('a', '-', '1', '2', ...parts), maxLength: 5 });
  const agrees = (documented, name) => {
    const index = new NameIndex();
    for (const each of documented) index.add(each, each);
    const expected = documented.filter((each) => new RegExp(`^${each.replaceAll('<n>', '\\d+')}$`).test(name));
    expect(index.find(name).sort()).toEqual(expected.sort());
    expect(index.has(name)).toBe(expected.length > 0);
  };
  const names = fc.uniqueArray(nameOf('<n>'), { minLength: 40, maxLength: 60 });
  fc.assert(fc.property(names, nameOf(), agrees), { seed: 1, numRuns: 200 });
});

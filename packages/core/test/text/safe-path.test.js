import fc from 'fast-check';
import { expect, it } from 'vitest';
import { safePath } from '../../src/text/safe-path.js';

const AWKWARD_PARTS = ['..', '.', '', 'index', 'a', 'a.html', '~2e', 'é', '?#%', '\\'];
const anyPath = fc
  .array(fc.constantFrom(...AWKWARD_PARTS), { minLength: 1, maxLength: 3 })
  .map((parts) => parts.join('/'));

it('a safe path stays below its base, and needs no escaping in a URL', () => {
  const property = fc.property(anyPath, (path) => {
    expect(safePath(path)).toMatch(/^[\w~][\w.~]*(\/[\w~][\w.~]*)*$/);
  });
  fc.assert(property, { seed: 12, numRuns: 1000 });
});

it('different paths stay different', () => {
  const property = fc.property(anyPath, anyPath, (one, other) => {
    expect(safePath(one) === safePath(other)).toBe(one === other);
  });
  fc.assert(property, { seed: 12, numRuns: 1000 });
});

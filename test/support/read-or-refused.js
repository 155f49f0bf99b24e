import { InputError } from '@kernel-cov/core';
import fc from 'fast-check';
import { expect } from 'vitest';
import { mutationsOf } from './mutate.js';

/**
 * Gives `read` many damaged copies of `original`. Each must be read, or refused with an `InputError`.
 * Both must happen, or the damage was too light or too heavy to test anything.
 */
export async function expectMutationsReadOrRefused(original, read) {
  const outcomes = new Set();
  const property = fc.asyncProperty(mutationsOf(original), async (bytes) => {
    try {
      await read(bytes);
      outcomes.add('read');
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      outcomes.add('refused');
    }
  });
  await fc.assert(property, { seed: 5, numRuns: Number(process.env.FUZZ_RUNS ?? 1500) });
  expect([...outcomes].sort()).toEqual(['read', 'refused']);
}

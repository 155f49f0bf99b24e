import { expect, it } from 'vitest';
import { formatPercent } from '../../src/text/percent.js';

it('0% means that nothing was hit', () => {
  expect(formatPercent({ hit: 0, total: 100_000 })).toBe('0.0%');
  expect(formatPercent({ hit: 1, total: 100_000 })).toBe('0.1%');
});

it('100% means that everything was hit', () => {
  expect(formatPercent({ hit: 100_000, total: 100_000 })).toBe('100.0%');
  expect(formatPercent({ hit: 99_999, total: 100_000 })).toBe('99.9%');
});

it('0 of 0 has no percentage', () => {
  expect(formatPercent({ hit: 0, total: 0 })).toBe('–');
});

import { describe, expect, it } from 'vitest';
import { section } from '../../../../test/support/tracefiles.js';
import { merge, mergedPoints } from '../support.js';

describe('a section in which nothing ran, which is remembered', () => {
  const idle = (lines) =>
    section('/k/drivers/idle.c', {
      test: 't',
      lines: Object.fromEntries(Array.from({ length: lines }, (_, i) => [i + 1, 0])),
    });

  it.each([3, 300])('is told from one of %i lines that differs in any byte, or goes on', async (lines) => {
    const last = `DA:${lines},0\n`;
    const merged = await mergedPoints(
      idle(lines),
      idle(lines).replace(last, `DA:${lines},7\n`),
      idle(lines).replace(last, `${last}DA:999,1\n`),
    );
    expect([merged[` line ${lines}`], merged[' line 999']]).toEqual([7, 1]);
  });

  it('keeps the line numbers of later faults right', async () => {
    await expect(merge([`${idle(3).repeat(3)}junk\n`])).rejects.toThrow('input0:19:');
  });

  it('still counts if it was first met in an input that was skipped', async () => {
    const coverage = await merge([`${idle(3)}junk\n`, idle(3)], { skipBad: true });
    expect(coverage.totals().lines).toEqual({ hit: 0, total: 3 });
  });
});

import { totalsOf } from '@kernel-cov/capture';
import { csvField } from '@kernel-cov/core';
import type { Measurement } from '../measurement.js';
import { percentDigits } from '../text/percent.js';

/** A row for each file. */
export function* csv({ coverage }: Measurement): Iterable<string> {
  yield `file,${coverage.kinds.map(({ name }) => `${name}_hit,${name}_total,${name}_percent`).join()}\n`;
  for (const file of coverage.files) {
    const ratios = Object.values(totalsOf(file));
    const cells = ratios.flatMap((ratio) => [ratio.hit, ratio.total, ratio.total > 0 ? percentDigits(ratio) : '']);
    yield `${csvField(file.name)},${cells.join(',')}\n`;
  }
}

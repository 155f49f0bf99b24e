import { printable } from '@kernel-cov/core';
import { describePatch } from '../listings/patch.js';
import type { PatchCoverage } from '../patch/patch-coverage.js';
import { byImportance, describeGap, describeLeftOut, findGaps, isUnknown } from './gaps.js';

/** GitHub keeps this many annotations of each level from one step, and drops the others without a word. */
const MOST_WARNINGS = 10;

const asMessage = (text: string): string => printable(text.replace(/[%\r\n]/g, encodeURIComponent));
const asProperty = (text: string): string => asMessage(text).replace(/[:,]/g, encodeURIComponent);

/** Workflow commands: a warning for each gap, and a notice with the figures. */
export function githubAnnotations(patch: PatchCoverage, pathPrefix: string): string {
  const gaps = byImportance(findGaps(patch));
  const warnings = gaps.slice(0, MOST_WARNINGS).map((gap) => {
    const place = `file=${asProperty(pathPrefix + gap.name)},line=${gap.first},endLine=${gap.last}`;
    const title = isUnknown(gap) ? 'Coverage unknown' : 'Not run';
    return `::warning ${place},title=${title}::${asMessage(describeGap(gap))}\n`;
  });
  const leftOut = gaps.slice(MOST_WARNINGS);
  const cut = leftOut.length > 0 ? `; ${describeLeftOut(leftOut)}, as GitHub shows only ${MOST_WARNINGS} warnings` : '';
  return `${warnings.join('')}::notice title=Patch coverage::${asMessage(describePatch(patch) + cut)}\n`;
}

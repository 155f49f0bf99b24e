import { createHash } from 'node:crypto';
import type { Coverage } from '@kernel-cov/capture';
import { foldedName } from '../function-names.js';
import type { PatchCoverage } from '../patch/patch-coverage.js';
import { OBSTACLES } from '../patch/reasons.js';
import { byImportance, describeGap, describeLeftOut, findGaps, type Gap, isUnknown } from './gaps.js';

/** This keeps the report far below the size that GitLab allows an artifact. */
const MOST_FINDINGS = 1000;

type Place = Pick<Gap, 'name' | 'first' | 'last'>;

const hash = (...parts: unknown[]): string => createHash('sha256').update(JSON.stringify(parts)).digest('hex');

/** GitLab takes a finding with a new fingerprint for a new finding, so that must not depend on the line's number. */
function fingerprints(gaps: readonly Gap[], coverage: Coverage): Map<Gap, string> {
  const seen = new Map<string, number>();
  return new Map(
    gaps.map((gap) => {
      const functions = coverage.file(gap.name)?.functions;
      const owner = functions?.names[functions.startLines.findLastIndex((start) => start <= gap.first)];
      const key = hash(gap.name, foldedName(owner ?? ''), gap.lines[0].text);
      seen.set(key, (seen.get(key) ?? 0) + 1);
      return [gap, hash(key, seen.get(key))];
    }),
  );
}

/** A code quality report. It has no place for a summary, so files that were not measured are findings too. */
export function gitlabReport(patch: PatchCoverage, pathPrefix: string, coverage: Coverage): string {
  const finding = (check: string, severity: string, description: string, fingerprint: string, at: Place): object => ({
    description,
    check_name: `kernel-cov/${check}`,
    fingerprint,
    severity,
    location: { path: pathPrefix + at.name, lines: { begin: at.first, end: at.last } },
  });
  const gaps = findGaps(patch);
  const fingerprintOf = fingerprints(gaps, coverage);
  const ranked = byImportance(gaps);
  const findings = ranked.slice(0, MOST_FINDINGS).map((gap) => {
    const [check, severity] = isUnknown(gap) ? ['unknown', 'major'] : ['not-run', 'minor'];
    return finding(check, severity, describeGap(gap), fingerprintOf.get(gap)!, gap);
  });
  const leftOut = ranked.slice(MOST_FINDINGS);
  if (leftOut.length > 0) findings.push(finding('left-out', 'info', describeLeftOut(leftOut), hash(), leftOut[0]));

  const linesOf = new Map(patch.files.map(({ name, lines }) => [name, lines]));
  for (const { name, reason, hint } of patch.unmeasured) {
    const line = linesOf.get(name)?.find((each) => each.reason === reason);
    if (line?.status === 'unknown') continue;
    const at = { name, first: line?.line ?? 1, last: line?.line ?? 1 };
    const description = `Not measured: ${OBSTACLES[reason].cause}. ${hint}`;
    findings.push(finding('not-measured', 'info', description, hash(name, reason), at));
  }
  return `${JSON.stringify(findings, null, 2)}\n`;
}

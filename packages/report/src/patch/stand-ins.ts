// gcov counts a wrapped statement on only some of its lines, so a change to a last argument would have no code to judge.
import { type Companions, findCompanions } from '../inference/companions.js';
import type { CStructure, FunctionDefinition } from '../source/c-structure.js';
import type { SourceText } from '../source/source-text.js';
import type { Verdict } from './reasons.js';

/**
 * For a changed line without a count, the unchanged line that speaks for it. A statement has one such pair at most, and
 * none if one of its changed lines has a verdict, so that wrapping a statement gives it no more weight.
 */
export function findStandIns(
  changed: readonly number[],
  source: SourceText,
  structure: CStructure,
  judge: (line: number) => Verdict,
  functionNames: ReadonlySet<string>,
): Map<number, number> {
  const byFunction = new Map<FunctionDefinition, Map<number, Companions>>();
  const firstChanged = new Map<Companions, number>();
  for (const line of changed) {
    const body = structure.functionAt(line);
    if (!body || !/[\w"]/.test(structure.code(line)) || structure.isDirective(line)) continue;
    if (!['no code', 'optimized'].includes(judge(line).reason)) continue;
    if (!byFunction.has(body))
      byFunction.set(body, findCompanions(source, Math.min(body.first, ...body.nameLines.values()), body.last));
    const group = byFunction.get(body)!.get(line);
    if (group && !firstChanged.has(group)) firstChanged.set(group, line);
  }

  const isChanged = new Set(changed);
  const standIns = new Map<number, number>();
  for (const [{ first, last, mayRunInPart, provesRun, callees }, line] of firstChanged) {
    const lines = Array.from({ length: last - first + 1 }, (_, index) => first + index);
    const judged = lines.filter((each) => judge(each).status !== 'not instrumented');
    if (judged.length === 0 || judged.some((each) => isChanged.has(each))) continue;
    const { status } = judge(judged[0]);
    const evaluatesAll = provesRun && callees.every((name) => functionNames.has(name));
    const isCertain = status === 'run' ? evaluatesAll : !mayRunInPart || judged[0] === first;
    if (isCertain && judged.every((each) => judge(each).status === status)) standIns.set(line, judged[0]);
  }
  return standIns;
}

import { type FileCoverage, type Outcome, outcomeAt, type Ratio } from '@kernel-cov/capture';
import { addToGroup, listSome } from '@kernel-cov/core';
import { rowsBetween } from '../source/function-spans.js';

/** Of a line's outcomes: how many were shown, and the others. */
export interface LineConditions extends Ratio {
  unshown: Outcome[];
}

/**
 * gcc folds a negation into the terms, and swaps the arms of `?:`, before `find_conditions` in tree-profile.cc sees them.
 * The notes keep no trace of that, so whatever names an outcome must come with this.
 */
export const SENSE_CAVEAT = "a term's true and false are the compiler's, and may be the reverse of the source's";

const MOST_TERMS_NAMED = 8;

export function conditionsOn(line: number, file: FileCoverage | undefined): LineConditions | undefined {
  if (!file) return undefined;
  const { lines, positions, counts } = file.conditions;
  const [start, end] = rowsBetween(lines, line, line);
  if (start === end) return undefined;
  const unshown = Array.from(positions.subarray(start, end), outcomeAt).filter((_, index) => !counts[start + index]);
  return { hit: end - start - unshown.length, total: end - start, unshown };
}

/** Empty if the decision is alone among the line's `total` outcomes. The notes give it no text, so it goes by its size. */
function placeOf({ terms, decision }: Outcome, total: number): string {
  return total === 2 * terms ? '' : ` of ${terms}-term decision ${decision}`;
}

/** As in "term 1 when false". `total` is the number of outcomes on its line. */
export const describeOutcome = (outcome: Outcome, total: number): string =>
  `term ${outcome.term}${placeOf(outcome, total)} when ${outcome.value}`;

/** Sentences such as "term 1 never shown to matter when false". Terms count from 0, as gcov's do. */
export function describeUnshown({ total, unshown }: LineConditions): string[] {
  const byDecision = new Map<string, Outcome[]>();
  for (const outcome of unshown) addToGroup(byDecision, placeOf(outcome, total), outcome);
  return [...byDecision].flatMap(([place, outcomes]) => {
    const senses = new Map<number, boolean[]>();
    for (const { term, value } of outcomes) addToGroup(senses, term, value);
    const termsBySense = new Map<string, string[]>();
    for (const [term, values] of senses) addToGroup(termsBySense, values.join(' or '), String(term));
    return [...termsBySense].map(([sense, terms]) => {
      const subject = `${terms.length > 1 ? 'terms' : 'term'} ${listSome(terms, MOST_TERMS_NAMED)}`;
      return `${subject}${place} never shown to matter when ${sense}`;
    });
  });
}

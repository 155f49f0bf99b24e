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

export const conditionsOn = (line: number, file: FileCoverage | undefined): LineConditions | undefined =>
  conditionsOnAll([line], file);

/** Those of several lines of one statement, as if they were on one: the decisions of each size are numbered through. */
export function conditionsOnAll(lines: readonly number[], file: FileCoverage | undefined): LineConditions | undefined {
  if (!file) return undefined;
  const { conditions } = file;
  const joined: LineConditions = { hit: 0, total: 0, unshown: [] };
  const lastDecisions = new Map<number, number>();
  for (const line of lines) {
    const [start, end] = rowsBetween(conditions.lines, line, line);
    for (let row = start; row < end; row++) {
      const outcome = outcomeAt(conditions.positions[row]);
      const startsDecision = outcome.term === 0 && outcome.value;
      if (startsDecision) lastDecisions.set(outcome.terms, (lastDecisions.get(outcome.terms) ?? -1) + 1);
      joined.total++;
      if (conditions.counts[row]) joined.hit++;
      else joined.unshown.push({ ...outcome, decision: lastDecisions.get(outcome.terms)! });
    }
  }
  return joined.total > 0 ? joined : undefined;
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

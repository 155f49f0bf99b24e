/**
 * A decision is a whole Boolean expression, and its terms are the parts that `&&` and `||` join. An outcome is one term
 * with one truth value. A test shows it if the term, with that value, alone settled the decision.
 */
export interface Outcome {
  /** How many terms its decision has. */
  terms: number;
  /** Which of the line's decisions with that many terms it belongs to, from 0. */
  decision: number;
  /** From 0. */
  term: number;
  value: boolean;
}

/** gcc keeps a decision's terms as the bits of one counter. */
export const MOST_TERMS = 64;
/** How many outcomes the decisions of one size may have on one line. */
export const MOST_OUTCOMES = 65_536;

/**
 * An outcome's position on its line. Decisions are numbered within their size, as two objects may inline different
 * parts of a header's line, and the bits of a decision mean nothing to one of another size.
 */
export function positionOfOutcome({ terms, decision, term, value }: Outcome): number {
  return (terms - 1) * MOST_OUTCOMES + 2 * (decision * terms + term) + (value ? 0 : 1);
}

export function outcomeAt(position: number): Outcome {
  const terms = Math.floor(position / MOST_OUTCOMES) + 1;
  const index = (position % MOST_OUTCOMES) >> 1;
  return { terms, decision: Math.floor(index / terms), term: index % terms, value: position % 2 === 0 };
}

/** Whether a line has room for so many decisions of this size. */
export const hasRoomFor = (decisions: number, terms: number): boolean => decisions * 2 * terms <= MOST_OUTCOMES;

import { compareText, UsageError } from '@kernel-cov/core';
import type { Section } from './sections.js';

const MOST_SUGGESTIONS = 5;
/** The share of a name's pairs of letters that another must have to be suggested. */
const LEAST_LIKENESS = 0.7;

const folded = (text: string): string => text.trim().replace(/\s+/g, ' ').toLowerCase();
const listName = (address: string): string => address.split('@')[0];

/** The sections with this title, or else those with this mailing list, which may be given without its host. */
export function sectionsNamed(name: string, sections: readonly Section[]): Section[] {
  const wanted = folded(name);
  const byTitle = sections.filter(({ title }) => folded(title) === wanted);
  if (byTitle.length > 0) return byTitle;
  const byList = sections.filter(({ lists }) => lists.some((list) => list === wanted || listName(list) === wanted));
  if (byList.length > 0) return byList;
  const near = nearNames(wanted, sections).map((each) => `'${each}'`);
  throw new UsageError(
    `--subsystem '${name}' is no title or mailing list in MAINTAINERS`,
    near.length > 0 ? `Did you mean ${near.join(', ')}?` : 'See the titles with cov-info --by-subsystem.',
  );
}

/** With a space at each end, so that a whole word is more alike than a part of one. */
function pairsOfLetters(text: string): Set<string> {
  const spaced = ` ${text.toLowerCase().replace(/[^\p{L}\d]+/gu, ' ')} `;
  return new Set(Array.from({ length: spaced.length - 1 }, (_, index) => spaced.slice(index, index + 2)));
}

/** People give a word of a title, as "ext4", more often than they misspell one. Shared pairs of letters find both. */
function nearNames(wanted: string, sections: readonly Section[]): string[] {
  const lists = sections.flatMap((section) => section.lists);
  const names = wanted.includes('@') ? lists : [...sections.map(({ title }) => title), ...lists.map(listName)];
  const wantedPairs = [...pairsOfLetters(wanted)];
  const scored = [...new Set(names)].map((name) => {
    const pairs = pairsOfLetters(name);
    const shared = wantedPairs.filter((pair) => pairs.has(pair)).length / wantedPairs.length;
    return { name, likeness: shared + Number(wanted !== '' && folded(name).includes(wanted)) };
  });
  const best = scored.reduce((most, { likeness }) => Math.max(most, likeness), 0);
  return scored
    .filter(({ likeness }) => likeness >= LEAST_LIKENESS * Math.max(best, 1))
    .sort((a, b) => b.likeness - a.likeness || a.name.length - b.name.length || compareText(a.name, b.name))
    .slice(0, MOST_SUGGESTIONS)
    .map(({ name }) => name);
}

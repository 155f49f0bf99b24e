import type { FeatureCoverage } from '../../features/features.js';
import { FEATURE_COLUMNS, figuresOf, NO_VALUE } from '../../listings/features.js';
import { formatCount } from '../../text/percent.js';
import { type Page, PAGE } from '../links.js';
import { template } from '../template.js';
import featuresTemplate from '../templates/features.hbs';
import type { Optional } from '../views.js';

interface TestLinkView {
  name: string;
  href: Optional<string>;
}

interface FeaturesView {
  columns: string[];
  fields: {
    name: string;
    id: string;
    href: string;
    groups: { label: string; figures: string[]; tests: TestLinkView[]; more: number }[];
  }[];
  lists: { heading: string; tests: TestLinkView[]; open: boolean }[];
}

const render = template<FeaturesView>(featuresTemplate);

/** Each test is in a group of every field, so the full lists would outweigh the rest of the page. */
const MOST_TESTS_LISTED = 100;
/** A longer list starts folded. */
const MOST_OPEN = 30;

export function featuresPage(
  { fields, hasResults, neverRan, undocumented }: FeatureCoverage,
  captured: Set<string>,
): Page {
  return {
    path: PAGE.features,
    title: 'Features',
    section: PAGE.features,
    body(links) {
      const linked = (name: string): TestLinkView => ({ name, href: captured.has(name) && links.to(PAGE.test(name)) });
      return [
        render({
          columns: Object.values(FEATURE_COLUMNS),
          fields: fields.map(({ name, groups }, index) => ({
            name,
            id: links.id(`field-${index}`),
            href: links.to(PAGE.features, `field-${index}`),
            groups: groups
              .toSorted((a, b) => b.lines - a.lines)
              .map((group) => ({
                label: group.value ?? NO_VALUE,
                figures: figuresOf(group, hasResults, formatCount),
                tests: group.tests.slice(0, MOST_TESTS_LISTED).map(linked),
                more: Math.max(group.tests.length - MOST_TESTS_LISTED, 0),
              })),
          })),
          lists: [
            { heading: 'Documented, and never ran', names: neverRan },
            { heading: 'Ran, and undocumented', names: undocumented },
          ].map(({ heading, names }) => ({ heading, tests: names.map(linked), open: names.length <= MOST_OPEN })),
        }),
      ];
    },
  };
}

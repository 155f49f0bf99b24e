// The parts that several templates' views share. Each template's own view is declared beside the code that fills it.
import type { Kind, Ratio, Totals } from '@kernel-cov/capture';

/** A value that a template tests with `#if`, and leaves out when it is absent. */
export type Optional<Value> = Value | false | null | undefined;

export interface LinkView {
  label: string;
  href: string;
}

/** Shown as plain text if there is no page to link to. */
export interface OptionalLinkView {
  label: string;
  href: Optional<string>;
}

/** For crumbs.hbs. */
export interface CrumbsView {
  crumbs: LinkView[];
}

/** For file-table.hbs. */
export interface FileTableView {
  tableId: string;
  totals: Totals;
  rows: (LinkView & { totals: Totals })[];
}

/** For totals.hbs: ratios by their headings. */
export type TotalsView = Record<string, Ratio>;

/** For before-after.hbs. */
export interface BeforeAfterView {
  pairs: { kind: Kind; before: Ratio; after: Ratio }[];
}

import { type Links, type Page, PAGE, template } from '@kernel-cov/report';
import { branchPagePath, subsystemsPagePath } from '../layout.js';
import subsystemsTemplate from './templates/subsystems.hbs';
import type { Trends, TrendTableView } from './trend-table.js';

/** The subsystems of a branch's latest runs. */
export interface SubsystemTrends {
  trends: Trends;
  /** The directory of the latest run, if its report has a page for each subsystem. */
  report: string | undefined;
}

const render = template<{ branch: string; branchHref: string; table: TrendTableView }>(subsystemsTemplate);

export function subsystemTable({ trends, report }: SubsystemTrends, links: Links, most = Infinity): TrendTableView {
  const hrefOf = (name: string): string | undefined => report && links.to(`${report}/${PAGE.subsystem(name)}`);
  return trends.table('Subsystem', trends.names.slice(0, most), hrefOf);
}

/** The trend of every subsystem of a branch. */
export function subsystemsPage(branch: string, subsystems: SubsystemTrends): Page {
  return {
    path: subsystemsPagePath(branch),
    title: `Subsystems of ${branch}`,
    section: branchPagePath(branch),
    body: (links) => [
      render({ branch, branchHref: links.to(branchPagePath(branch)), table: subsystemTable(subsystems, links) }),
    ],
  };
}

import { type Kind, kindsIn, type Ratio, ratioIn } from '@kernel-cov/capture';
import { type Links, type Optional, type Page, registerPartials, template } from '@kernel-cov/report';
import { BRANCH_FILE, branchDirectory, branchPagePath, FILE, runDirectory, subsystemsPagePath } from '../layout.js';
import { nameOfRun } from '../review.js';
import type { BranchHistory, History, Run, RunRecord } from '../store.js';
import { type ChartView, chartView } from './chart.js';
import { subsystemTable, type SubsystemTrends } from './subsystems-page.js';
import { shortCommit, signedPoints, type SummaryContent, summaryContent } from './summaries.js';
import branchTemplate from './templates/branch.hbs';
import chart from './templates/chart.hbs';
import trendTable from './templates/trend-table.hbs';
import { Trends, type TrendTableView } from './trend-table.js';

const MAX_SUBSYSTEMS = 15;
const MAX_DIRECTORIES = 40;
/** The front page lists a month; a branch's own page lists all its runs. */
const RUNS_ON_FRONT_PAGE = 31;

interface RunRowView extends Pick<Run, 'commit' | 'tests' | 'change'> {
  name: string;
  ratios: Ratio[];
  isPartial: boolean;
  /** The three links are absent if the run's pages were pruned. */
  href: Optional<string>;
  changesHref: Optional<string>;
  tracefileHref: Optional<string>;
  /** The change of line coverage, in percentage points. */
  points: Optional<string>;
  fell: boolean;
}

interface OtherBranchView {
  name: string;
  ratios: Ratio[];
  href: string;
  latestRun: string;
  isPartial: boolean;
}

interface BranchPageView {
  name: string;
  latest: RunRowView;
  summary: Optional<SummaryContent>;
  alarming: boolean;
  kinds: readonly Kind[];
  charts: ChartView[];
  hasPartial: boolean;
  subsystems: TrendTableView;
  subsystemCount: number;
  subsystemsHref: string;
  directories: TrendTableView;
  runs: RunRowView[];
  allRunsHref: Optional<string>;
  files: { name: string; href: string }[];
  historyHref: string;
  others: Optional<OtherBranchView[]>;
}

registerPartials({ chart, trendTable });
const renderBranch = template<BranchPageView>(branchTemplate);

const isPartial = ({ partial }: Pick<Run, 'partial'>): boolean => partial.length > 0;

/** The trend of a git branch. `records` are those of its latest runs, oldest first. */
export function branchPage(
  history: History,
  branch: BranchHistory,
  records: RunRecord[],
  subsystems: SubsystemTrends,
  path: string,
): Page {
  const isFront = path === FILE.index;
  const latest = branch.runs.at(-1)!;
  const record = records.find(({ id }) => id === latest.id);
  const shownRuns = isFront ? branch.runs.slice(-RUNS_ON_FRONT_PAGE) : branch.runs;
  const branches = isFront ? history.branches : [branch];
  const kinds = kindsIn(branches.flatMap(({ runs }) => runs).map(({ totals }) => totals));
  const directories = new Trends(records, (run) => run.directories);
  return {
    path,
    title: branch.name,
    section: branchPagePath(branch.name),
    body(links) {
      const inBranch = (name: string): string => links.to(`${branchDirectory(branch.name)}/${name}`);
      const runs = shownRuns.toReversed().map((run) => runRow(branch.name, run, kinds, links));
      return [
        renderBranch({
          name: branch.name,
          latest: runs[0],
          summary: record && summaryContent(history, record),
          alarming: isPartial(latest) || (latest.change?.lost.lines ?? 0) > 0,
          kinds,
          charts: kinds.map((kind) => chartView(branch.runs, kind)),
          hasPartial: branch.runs.some(isPartial),
          subsystems: subsystemTable(subsystems, links, MAX_SUBSYSTEMS),
          subsystemCount: subsystems.trends.names.length,
          subsystemsHref: links.to(subsystemsPagePath(branch.name)),
          directories: directories.table('Directory', directories.distinctDirectories().slice(0, MAX_DIRECTORIES)),
          runs,
          allRunsHref: runs.length < branch.runs.length && inBranch(FILE.index),
          files: Object.values(BRANCH_FILE).map((name) => ({ name, href: inBranch(name) })),
          historyHref: links.to(FILE.history),
          others: isFront && history.branches.slice(1).map((other) => otherBranchRow(other, kinds, links)),
        }),
      ];
    },
  };
}

function runRow(branch: string, run: Run, kinds: readonly Kind[], links: Links): RunRowView {
  const inRun = (name: string): Optional<string> => run.hasPages && links.to(`${runDirectory(branch, run.id)}/${name}`);
  const { tests, totals, change } = run;
  return {
    name: nameOfRun(run),
    commit: shortCommit(run.commit),
    tests,
    ratios: kinds.map((kind) => ratioIn(totals, kind)),
    change,
    isPartial: isPartial(run),
    href: inRun(FILE.index),
    changesHref: inRun(FILE.changesPage),
    tracefileHref: inRun(FILE.tracefile),
    points: change && signedPoints(-change.drop),
    fell: change !== null && change.drop > 0,
  };
}

function otherBranchRow({ name, runs }: BranchHistory, kinds: readonly Kind[], links: Links): OtherBranchView {
  const latest = runs.at(-1)!;
  return {
    name,
    href: links.to(branchPagePath(name)),
    latestRun: nameOfRun(latest),
    isPartial: isPartial(latest),
    ratios: kinds.map((kind) => ratioIn(latest.totals, kind)),
  };
}

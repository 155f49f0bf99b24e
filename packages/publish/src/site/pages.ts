import { posix } from 'node:path';
import { type Coverage, kindsIn, pairTotals, type Ratio, ratioIn } from '@kernel-cov/capture';
import { describePoints, lineListView, type Links, type Page, registerPartials, template } from '@kernel-cov/report';
import { CAUSE_HEADINGS } from '../explain.js';
import { BRANCH_FILE, branchDirectory, FILE, runDirectory } from '../layout.js';
import { nameOfRun, type Review } from '../review.js';
import type { Branch, History, Run, RunRecord } from '../store.js';
import { chartView } from './chart.js';
import { describeChange, describePartial, outline, shortCommit, signedPoints } from './summaries.js';
import branchTemplate from './templates/branch.hbs';
import changesTemplate from './templates/changes.hbs';
import chart from './templates/chart.hbs';

registerPartials({ chart });

export const NIGHTS_IN_TABLE = 10;
const MOST_DIRECTORIES = 40;
/** The front page lists a month; a branch's own page lists all its runs. */
const RUNS_ON_FRONT_PAGE = 31;

export const branchPagePath = (name: string): string => `${branchDirectory(name)}/${FILE.index}`;

/** A branch's trend. `records` are those of its latest runs, oldest first. The site's front page is its first branch's. */
export function branchPage(history: History, branch: Branch, records: RunRecord[], path: string): Page {
  const isFront = path === FILE.index;
  const latest = branch.runs.at(-1)!;
  const record = records.find(({ id }) => id === latest.id);
  const runsShown = isFront ? history.branches.flatMap((each) => each.runs) : branch.runs;
  const kinds = kindsIn(runsShown.map((run) => run.totals));
  const ratiosOfRun = (run: Run): Ratio[] => kinds.map((kind) => ratioIn(run.totals, kind));
  return {
    path,
    title: branch.name,
    section: branchPagePath(branch.name),
    body(links) {
      const inBranch = (name: string): string => links.to(`${branchDirectory(branch.name)}/${name}`);
      const runs = branch.runs
        .slice(isFront ? -RUNS_ON_FRONT_PAGE : 0)
        .toReversed()
        .map((run) => {
          const inRun = (name: string): string => links.to(`${runDirectory(branch.name, run.id)}/${name}`);
          return {
            ...run,
            ratios: ratiosOfRun(run),
            name: nameOfRun(run),
            commit: shortCommit(run.commit),
            href: run.hasPages && inRun(FILE.index),
            changesHref: run.hasPages && inRun(FILE.changesPage),
            tracefileHref: run.hasPages && inRun(FILE.tracefile),
            points: run.change && signedPoints(-run.change.drop),
            fell: (run.change?.drop ?? 0) > 0,
          };
        });
      return [
        template<object>(branchTemplate)({
          name: branch.name,
          latest: runs[0],
          summary: record && outline(history, record),
          alarming: latest.partial.length > 0 || (latest.change?.lost.lines ?? 0) > 0,
          kinds,
          charts: kinds.map((kind) => chartView(branch.runs, kind)),
          hasPartial: branch.runs.some(({ partial }) => partial.length > 0),
          nights: records
            .toReversed()
            .map((each) => ({ name: nameOfRun(each).slice(5), isPartial: each.partial.length > 0 })),
          directories: directoryRows(records),
          runs,
          allRunsHref: runs.length < branch.runs.length && inBranch(FILE.index),
          files: Object.values(BRANCH_FILE).map((name) => ({ name, href: inBranch(name) })),
          historyHref: links.to(FILE.history),
          others:
            isFront &&
            history.branches.slice(1).map(({ name, runs: all }) => ({
              ...all.at(-1)!,
              ratios: ratiosOfRun(all.at(-1)!),
              name,
              night: nameOfRun(all.at(-1)!),
              href: links.to(branchPagePath(name)),
            })),
        }),
      ];
    },
  };
}

/** The largest directories of the latest night, each with its lines on every night, newest first. */
function directoryRows(records: RunRecord[]): object[] {
  const nights = records.map(
    ({ directories }) => new Map(directories.map(([name, hit, total]) => [name, { hit, total }])),
  );
  const latest = records.at(-1)?.directories ?? [];
  // A directory that only leads to another says nothing of its own.
  const totals = new Map(latest.map(([name, , total]) => [name, total]));
  const leadingOn = new Set(
    latest.filter(([name, , total]) => totals.get(posix.dirname(name)) === total).map(([name]) => posix.dirname(name)),
  );
  const distinct = latest.filter(([name]) => !leadingOn.has(name));
  const shown = new Set(distinct.toSorted((a, b) => b[2] - a[2]).slice(0, MOST_DIRECTORIES));
  return distinct
    .filter((each) => shown.has(each))
    .map(([name]) => ({
      name,
      cells: nights
        .map((night, index) => {
          const earlier = records.findLastIndex((record, each) => each < index && record.isBaseline);
          const [was, is] = [nights[earlier]?.get(name), night.get(name)];
          const trend = was && is ? Math.sign(is.hit * was.total - was.hit * is.total) : 0;
          return { ratio: is, sign: ['▼', '', '▲'][trend + 1], class: ['miss', '', 'hit'][trend + 1] };
        })
        .toReversed(),
    }));
}

/** Why a run differs from its baseline. Lines link into the run's report if that has a page for each source. */
export function changesPage(
  history: History,
  record: RunRecord,
  { change }: Review,
  coverage: Coverage | undefined,
): Page {
  const directory = runDirectory(record.branch, record.id);
  return {
    path: `${directory}/${FILE.changesPage}`,
    title: `Changes of ${record.branch}, ${nameOfRun(record)}`,
    section: branchPagePath(record.branch),
    body(siteLinks) {
      const links: Links = { ...siteLinks, to: (page, anchor) => siteLinks.to(`${directory}/${page}`, anchor) };
      const listOf = (points: NonNullable<typeof change>['lost']): object =>
        lineListView(points.files, coverage, links);
      return [
        template<object>(changesTemplate)({
          heading: outline(history, record).heading,
          reportHref: links.to(FILE.index),
          partial: describePartial(record),
          paragraphs: [describeChange(history, record.branch, record), ...record.notes],
          pairs: change && pairTotals(change.before, change.after),
          groups: change?.groups.map(({ cause, tests, lost }) => ({
            heading: CAUSE_HEADINGS[cause],
            size: describePoints(lost),
            tests,
            isCause: cause === 'tests-missing',
            list: listOf(lost),
          })),
          removed: change &&
            change.removed.lines + change.removed.functions > 0 && {
              size: describePoints(change.removed),
              functions: change.removedFunctions.join(', '),
            },
          gained: change &&
            change.gained.files.length > 0 && { size: describePoints(change.gained), list: listOf(change.gained) },
        }),
      ];
    },
  };
}

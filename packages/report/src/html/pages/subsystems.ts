import { type Coverage, mapKinds, type Ratio, ratioIn, type Totals, totalsOf } from '@kernel-cov/capture';
import type { LeadingTests, SubsystemReach } from '../../subsystems/leading-tests.js';
import type { SubsystemCoverage } from '../../subsystems/figures.js';
import type { Summary } from '../../summary.js';
import type { ReportContent } from '../context.js';
import { type Links, type Page, PAGE } from '../links.js';
import { template } from '../template.js';
import subsystemTemplate from '../templates/subsystem.hbs';
import subsystemsTemplate from '../templates/subsystems.hbs';
import { treemap } from '../treemap/treemap.js';
import type { CrumbsView, FileTableView, LinkView, Optional } from '../views.js';
import { largestFirst } from './directory.js';

interface SubsystemRowView extends LinkView {
  totals: Totals;
  fileCount: number;
}

interface SubsystemsView {
  totals: Totals;
  rows: (SubsystemRowView & { testCount: number })[];
}

interface SubsystemView extends CrumbsView, FileTableView {
  name: string;
  map: string;
  testCount: number;
  hasMoreTests: boolean;
  tests: (LinkView & { result: Optional<string>; lines: Ratio; uniqueLines: number })[];
}

const renderSubsystems = template<SubsystemsView>(subsystemsTemplate);
const renderSubsystem = template<SubsystemView>(subsystemTemplate);

function subsystemRow(subsystem: SubsystemCoverage, { kinds }: Coverage, links: Links): SubsystemRowView {
  return {
    label: subsystem.name,
    href: links.to(PAGE.subsystem(subsystem.name)),
    totals: mapKinds(kinds, (kind) => ratioIn(subsystem, kind)),
    fileCount: subsystem.files.length,
  };
}

/** A page for each subsystem, then their index. */
export function* subsystemPages(
  { measurement: { coverage }, summary }: ReportContent,
  subsystems: readonly SubsystemCoverage[],
  leadingTests: LeadingTests,
): Iterable<Page> {
  for (const subsystem of subsystems)
    yield subsystemPage(subsystem, leadingTests.of(subsystem.name), coverage, summary);
  yield {
    path: PAGE.subsystems,
    title: 'Subsystems',
    section: PAGE.subsystems,
    body: (links) => [
      renderSubsystems({
        totals: summary.totals,
        rows: subsystems.map((subsystem) => ({
          ...subsystemRow(subsystem, coverage, links),
          testCount: leadingTests.of(subsystem.name).testCount,
        })),
      }),
    ],
  };
}

function subsystemPage(
  subsystem: SubsystemCoverage,
  { testCount, leaders }: SubsystemReach,
  coverage: Coverage,
  { tests }: Summary,
): Page {
  const path = PAGE.subsystem(subsystem.name);
  return {
    path,
    title: subsystem.name,
    section: PAGE.subsystems,
    body(links) {
      const rows = largestFirst(
        subsystem.files.map((name) => ({
          label: name,
          href: links.to(PAGE.source(name)),
          totals: totalsOf(coverage.file(name)!),
        })),
      );
      const nodes = rows.map(({ label: name, href, totals }) => ({
        label: name.slice(name.lastIndexOf('/') + 1),
        name,
        href,
        lines: totals.lines,
      }));
      return [
        renderSubsystem({
          name: subsystem.name,
          crumbs: [{ label: 'all subsystems', href: links.to(PAGE.subsystems) }],
          totals: subsystemRow(subsystem, coverage, links).totals,
          map: treemap(nodes, nodes.length, links.to(path, 'files')),
          tableId: links.id('files'),
          rows,
          testCount,
          hasMoreTests: testCount > leaders.length,
          tests: leaders.map(({ test, lines, uniqueLines }) => ({
            label: tests[test].name,
            href: links.to(PAGE.test(tests[test].name)),
            result: tests[test].result,
            lines: { hit: lines, total: subsystem.lines.total },
            uniqueLines,
          })),
        }),
      ];
    },
  };
}

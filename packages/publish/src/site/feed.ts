import { safeName, xml } from '@kernel-cov/core';
import { formatPercent, rootFrom } from '@kernel-cov/report';
import { branchPagePath, FILE, runDirectory } from '../layout.js';
import { nameOfRun } from '../review.js';
import { type BranchHistory, type History, oldestFirst, type Run } from '../store.js';
import { describeChange, describePartial, publicAddress } from './summaries.js';

const MAX_ENTRIES = 30;

/** An Atom feed of the latest runs of these branches, to be stored at `path` in the site. */
export function atomFeed(history: History, branches: readonly BranchHistory[], path: string): string {
  const addressOf = (target: string): string => xml(publicAddress(history, target) ?? rootFrom(path) + target);
  const runs = branches.flatMap(({ name, runs: all }) => all.slice(-MAX_ENTRIES).map((run) => ({ branch: name, run })));
  const latest = runs.sort((a, b) => oldestFirst(b.run, a.run)).slice(0, MAX_ENTRIES);
  const titleOf = (branch: string, run: Run): string =>
    `${branch}, ${nameOfRun(run)}: ${formatPercent(run.totals.lines)} of lines${run.partial.length > 0 ? ' (partial)' : ''}`;
  const pageOf = (branch: string, run: Run): string =>
    run.hasPages ? `${runDirectory(branch, run.id)}/${FILE.changesPage}` : branchPagePath(branch);
  const entry = ({ branch, run }: { branch: string; run: Run }): string => `<entry>
<id>urn:kernel-cov:${safeName(branch)}:${run.id}:${run.digest}</id>
<title>${xml(titleOf(branch, run))}</title>
<updated>${run.date}</updated>
<link href="${addressOf(pageOf(branch, run))}"/>
<summary>${xml([...describePartial(run), describeChange(history, branch, run)].join(' '))}</summary>
</entry>
`;
  // A feed's id must never change, so it comes from the first run that was published.
  const [first] = branches[0].runs.toSorted((a, b) => a.sequence - b.sequence);
  return `<?xml version="1.0" encoding="UTF-8"?>
<feed xmlns="http://www.w3.org/2005/Atom">
<id>urn:kernel-cov:${first.digest}:${path}</id>
<title>${xml(history.title)}</title>
<updated>${latest[0].run.date}</updated>
<author><name>kernel-cov</name></author>
<link rel="self" href="${addressOf(path)}"/>
<link href="${addressOf(FILE.index)}"/>
${latest.map(entry).join('')}</feed>
`;
}

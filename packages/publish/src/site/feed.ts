import { safeName, xml } from '@kernel-cov/core';
import { formatPercent, rootFrom } from '@kernel-cov/report';
import { branchDirectory, FILE, runDirectory } from '../layout.js';
import { nameOfRun } from '../review.js';
import { type Branch, type History, inOrder, type Run } from '../store.js';
import { describeChange, describePartial, publicAddress } from './summaries.js';

const MOST_ENTRIES = 30;

/** An Atom feed of the latest runs of these branches, to be stored at `path` in the site. */
export function atomFeed(history: History, branches: readonly Branch[], path: string): string {
  const addressOf = (target: string): string => xml(publicAddress(history, target) ?? rootFrom(path) + target);
  const runs = branches.flatMap(({ name, runs: all }) =>
    all.slice(-MOST_ENTRIES).map((run) => ({ branch: name, run })),
  );
  const latest = runs.sort((a, b) => inOrder(b.run, a.run)).slice(0, MOST_ENTRIES);
  const entry = ({ branch, run }: { branch: string; run: Run }): string => `<entry>
<id>urn:kernel-cov:${safeName(branch)}:${run.id}:${run.digest}</id>
<title>${xml(`${branch}, ${nameOfRun(run)}: ${formatPercent(run.totals.lines)} of lines${run.partial.length > 0 ? ' (partial)' : ''}`)}</title>
<updated>${run.date}</updated>
<link href="${addressOf(run.hasPages ? `${runDirectory(branch, run.id)}/${FILE.changesPage}` : `${branchDirectory(branch)}/${FILE.index}`)}"/>
<summary>${xml([...describePartial(run), describeChange(history, branch, run)].join(' '))}</summary>
</entry>
`;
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

/** The line coverage of a run, in the usual style. Its colours are those of the report's bars. */
export function badge({ totals: { lines }, partial }: Run): string {
  const text = `${formatPercent(lines)}${partial.length > 0 ? ' partial' : ''}`;
  const share = lines.hit / lines.total;
  const colour =
    partial.length > 0 || lines.total === 0
      ? '#6a737d'
      : share >= 0.8
        ? '#237a40'
        : share >= 0.5
          ? '#946a00'
          : '#c0392f';
  const width = Math.round(text.length * 6.5) + 18;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${62 + width}" height="20" role="img" aria-label="coverage: ${text}">
<title>coverage: ${text}</title>
<rect width="${62 + width}" height="20" rx="3" fill="#444"/><rect x="62" width="${width}" height="20" rx="3" fill="${colour}"/><rect x="62" width="4" height="20" fill="${colour}"/>
<g fill="#fff" font-family="Verdana,DejaVu Sans,sans-serif" font-size="11" text-anchor="middle"><text x="31" y="14">coverage</text><text x="${62 + width / 2}" y="14">${text}</text></g>
</svg>
`;
}

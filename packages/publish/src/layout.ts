import { safeName } from '@kernel-cov/core';

/** The names in a site. docs/formats.md describes them. */
export const FILE = {
  history: 'history.json',
  index: 'index.html',
  record: 'run.json',
  tracefile: 'merged.info.gz',
  details: 'details.json',
  reach: 'reach.json.gz',
  changesPage: 'changes.html',
  changes: 'changes.json',
};

/** What each branch has beside its page, and the site's top too. */
export const BRANCH_FILE = { badge: 'badge.svg', feed: 'feed.xml', markdown: 'summary.md', text: 'summary.txt' };

export const branchDirectory = (branch: string): string => `branches/${safeName(branch)}`;
export const runDirectory = (branch: string, id: string): string => `${branchDirectory(branch)}/runs/${id}`;

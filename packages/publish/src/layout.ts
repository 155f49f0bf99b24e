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

/** The files beside each branch's page, and beside the front page. */
export const BRANCH_FILE = { badge: 'badge.svg', feed: 'feed.xml', markdown: 'summary.md', text: 'summary.txt' };

export const branchDirectory = (branch: string): string => `branches/${safeName(branch)}`;
export const branchPagePath = (branch: string): string => `${branchDirectory(branch)}/${FILE.index}`;
export const subsystemsPagePath = (branch: string): string => `${branchDirectory(branch)}/subsystems.html`;
export const runDirectory = (branch: string, id: string): string => `${branchDirectory(branch)}/runs/${id}`;

import { safeName } from '../html/safe-path.js';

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

export const branchDirectory = (branch: string): string => `branches/${safeName(branch)}`;
export const runDirectory = (branch: string, id: string): string => `${branchDirectory(branch)}/runs/${id}`;

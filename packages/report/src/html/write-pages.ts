import { closeSync, mkdirSync, openSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type Listener, VERSION, yieldToEvents } from '@kernel-cov/gather';
import { joinDescriptions } from '../filters/filters.js';
import { analyseFile } from '../source/line-states.js';
import { SourceText } from '../source/source-text.js';
import styles from './assets/report.css';
import type { ReportContent } from './context.js';
import { linksFrom, PAGE, type Page } from './links.js';
import { directoryPage } from './pages/directory.js';
import { overviewPage } from './pages/overview.js';
import { sourcePage } from './pages/source.js';
import { registerPartials, template } from './template.js';
import crumbs from './templates/crumbs.hbs';
import layoutTemplate from './templates/layout.hbs';
import totals from './templates/totals.hbs';
import treeNode from './templates/tree-node.hbs';
import { allDirectories, buildTree } from './tree.js';

registerPartials({ crumbs, totals, treeNode });
const layout = template(layoutTemplate);

/** Writes the built-in pages, and returns the files whose source was missing. */
export async function writePages(directory: string, content: ReportContent, listener: Listener): Promise<string[]> {
  const { coverage, trees } = content.measurement;
  const write = (path: string, parts: (string | Buffer)[]): void => {
    mkdirSync(dirname(join(directory, path)), { recursive: true });
    const fd = openSync(join(directory, path), 'w');
    try {
      for (const part of parts) writeFileSync(fd, part);
    } finally {
      closeSync(fd);
    }
  };
  const add = (page: Page): void => {
    const links = linksFrom(page.path);
    const tabs = [
      { label: 'Overview', path: PAGE.overview },
      { label: 'Files', path: PAGE.directory('') },
    ].map(({ label, path }) => ({ label, href: links.to(path), current: path === page.section }));
    const view = {
      title: page.title,
      site: content.title,
      root: links.root,
      tabs,
      version: VERSION,
      filters: joinDescriptions(content.summary.filters),
    };
    const [before, after] = layout(view).split('<!-- body -->');
    write(page.path, [before, ...page.body(links), after]);
  };

  const tree = buildTree(coverage.files);
  const withoutSource: string[] = [];
  let done = 0;
  for (const parent of allDirectories(tree)) {
    add(directoryPage(parent));
    for (const entry of parent.files) {
      const source = SourceText.read(trees, entry.file);
      if (!source) withoutSource.push(entry.file.name);
      add(sourcePage({ ...entry, directory: parent, source, analysis: analyseFile(entry.file, source) }));
      listener.onProgress?.('writing pages', ++done, coverage.files.length);
      await yieldToEvents();
    }
  }
  add(overviewPage(content, tree, withoutSource));
  write('assets/report.css', [styles]);
  return withoutSource.sort();
}

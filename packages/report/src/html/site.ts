import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ByteWriter, makeDirectories, VERSION } from '@kernel-cov/core';
import icon from './assets/icon.svg';
import script from './assets/report.browser.js';
import styles from './assets/report.css';
import { type Links, linksFrom, type Page, PAGE, type PagePart, rootFrom } from './links.js';
import { registerPartials, template } from './template.js';
import beforeAfter from './templates/before-after.hbs';
import crumbs from './templates/crumbs.hbs';
import fileTable from './templates/file-table.hbs';
import layoutTemplate from './templates/layout.hbs';
import lineList from './templates/line-list.hbs';
import totals from './templates/totals.hbs';
import treeNode from './templates/tree-node.hbs';

registerPartials({ beforeAfter, crumbs, fileTable, lineList, totals, treeNode });

/** A page links to its assets from the report's root, or holds them itself. */
type Assets = { root: string } | { inline: { styles: string; script: string; icon: string } };

type LayoutView = Omit<Frame, 'tabs'> &
  Assets & {
    pageTitle: string;
    tabs: { label: string; href: string; current: boolean }[];
    version: string;
  };

const renderLayout = template<LayoutView>(layoutTemplate);

/** What surrounds every page. */
export interface Frame {
  title: string;
  tabs: { label: string; path: string }[];
  footer: string;
  searchable: boolean;
}

/** Where pages go: each to a file of its own, or all into one. */
export interface Site {
  /** The addresses to put in data, which the page's script makes relative. */
  readonly rootLinks: Links;
  addPage(page: Page): void;
  addData(path: string, value: unknown): void;
  close(): void;
}

/**
 * Data is written as a script, because a page opened from file:// may not fetch JSON. `<` is escaped so that the
 * data cannot close an inline script element.
 */
const dataScript = (path: string, value: unknown): string =>
  `kernelCov.provide(${JSON.stringify([path, value]).replaceAll('<', '\\u003c')});\n`;

/** The HTML before and after a page's body. */
function layoutAround(frame: Frame, page: Pick<Page, 'title' | 'section'>, links: Links, assets: Assets): string[] {
  const tabs = frame.tabs.map(({ label, path }) => ({ label, href: links.to(path), current: path === page.section }));
  return renderLayout({ ...frame, pageTitle: page.title, tabs, version: VERSION, ...assets }).split('<!-- body -->');
}

/** Reused, so that thousands of source pages do not each allocate and grow a buffer. */
const pageBytes = new ByteWriter(1024 * 1024);

function writeParts(file: string, flag: 'w' | 'a', parts: PagePart[]): void {
  pageBytes.length = 0;
  for (const part of parts) {
    if (typeof part === 'function') part(pageBytes);
    else if (typeof part === 'string') pageBytes.text(part);
    else pageBytes.bytes(part);
  }
  writeFileSync(file, pageBytes.view(), { flag });
}

export class DirectorySite implements Site {
  readonly rootLinks = linksFrom(PAGE.overview);
  private readonly madeDirectories = new Set<string>();

  constructor(
    private readonly directory: string,
    private readonly frame: Frame,
  ) {}

  addPage(page: Page): void {
    const links = linksFrom(page.path);
    const [before, after] = layoutAround(this.frame, page, links, { root: rootFrom(page.path) });
    this.write(page.path, [before, ...page.body(links), after]);
  }

  addData(path: string, value: unknown): void {
    this.write(path, [dataScript(path, value)]);
  }

  close(): void {
    this.write('assets/report.css', [styles]);
    this.write('assets/report.js', [script]);
    this.write('assets/icon.svg', [icon]);
  }

  write(path: string, parts: PagePart[]): void {
    const file = join(this.directory, path);
    if (!this.madeDirectories.has(dirname(file))) makeDirectories(dirname(file));
    this.madeDirectories.add(dirname(file));
    writeParts(file, 'w', parts);
  }
}

/** Every page is a section, and the style sheet shows the one that the address points into. */
export class SingleFileSite implements Site {
  readonly rootLinks = this.linksFrom(PAGE.overview);
  private readonly ids = new Map<string, string>([[PAGE.overview, 'overview']]);
  private readonly ending: string;

  constructor(
    private readonly file: string,
    frame: Frame,
  ) {
    const inline = { styles, script, icon: `data:image/svg+xml,${encodeURIComponent(icon)}` };
    const [before, after] = layoutAround(frame, { title: 'Report', section: '' }, this.rootLinks, { inline });
    writeFileSync(file, before);
    this.ending = after;
  }

  addPage(page: Page): void {
    const parts = [
      `<div class="page" id="${this.idOf(page.path)}">`,
      ...page.body(this.linksFrom(page.path)),
      '</div>\n',
    ];
    this.append(...parts);
  }

  addData(path: string, value: unknown): void {
    this.append(`<script>${dataScript(path, value)}</script>\n`);
  }

  close(): void {
    this.append(this.ending);
  }

  private append(...parts: PagePart[]): void {
    writeParts(this.file, 'a', parts);
  }

  private idOf(page: string): string {
    if (!this.ids.has(page)) this.ids.set(page, `p${this.ids.size}`);
    return this.ids.get(page)!;
  }

  private linksFrom(page: string): Links {
    return {
      to: (target, anchor) => `#${this.idOf(target)}${anchor ? `-${anchor}` : ''}`,
      id: (anchor) => `${this.idOf(page)}-${anchor}`,
    };
  }
}

import { closeSync, openSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { makeDirectories, VERSION } from '@kernel-cov/core';
import icon from './assets/icon.svg';
import script from './assets/report.browser.js';
import styles from './assets/report.css';
import { type Links, linksFrom, type Page, PAGE, rootFrom } from './links.js';
import { registerPartials, template } from './template.js';
import beforeAfter from './templates/before-after.hbs';
import crumbs from './templates/crumbs.hbs';
import layoutTemplate from './templates/layout.hbs';
import lineList from './templates/line-list.hbs';
import totals from './templates/totals.hbs';
import treeNode from './templates/tree-node.hbs';

registerPartials({ beforeAfter, crumbs, lineList, totals, treeNode });
const layout = template(layoutTemplate);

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

/** Data as a script, since a page from file:// may load nothing else. `<` is escaped for when it is inline. */
const dataScript = (path: string, value: unknown): string =>
  `kernelCov.provide(${JSON.stringify([path, value]).replaceAll('<', '\\u003c')});\n`;

function around(frame: Frame, page: Pick<Page, 'title' | 'section'>, links: Links, extra: object): string[] {
  const tabs = frame.tabs.map(({ label, path }) => ({ label, href: links.to(path), current: path === page.section }));
  return layout({ ...frame, pageTitle: page.title, tabs, version: VERSION, ...extra }).split('<!-- body -->');
}

export class DirectorySite implements Site {
  readonly rootLinks = linksFrom(PAGE.overview);
  private readonly made = new Set<string>();

  constructor(
    private readonly directory: string,
    private readonly frame: Frame,
  ) {}

  addPage(page: Page): void {
    const links = linksFrom(page.path);
    const [before, after] = around(this.frame, page, links, { root: rootFrom(page.path) });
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

  write(path: string, parts: (string | Buffer)[]): void {
    const file = join(this.directory, path);
    if (!this.made.has(dirname(file))) makeDirectories(dirname(file));
    this.made.add(dirname(file));
    const fd = openSync(file, 'w');
    try {
      for (const part of parts) writeFileSync(fd, part);
    } finally {
      closeSync(fd);
    }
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
    const [before, after] = around(frame, { title: 'Report', section: '' }, this.rootLinks, { inline });
    writeFileSync(file, before);
    this.ending = after;
  }

  addPage(page: Page): void {
    const parts = [
      `<div class="page" id="${this.idOf(page.path)}">`,
      ...page.body(this.linksFrom(page.path)),
      '</div>\n',
    ];
    for (const part of parts) this.append(part);
  }

  addData(path: string, value: unknown): void {
    this.append(`<script>${dataScript(path, value)}</script>\n`);
  }

  close(): void {
    this.append(this.ending);
  }

  private append(part: string | Buffer): void {
    writeFileSync(this.file, part, { flag: 'a' });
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

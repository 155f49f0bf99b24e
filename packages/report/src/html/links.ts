import { type ByteWriter, safeName, safePath } from '@kernel-cov/core';

/** Where each page lies in a report. These paths need no escaping in a URL. */
export const PAGE = {
  overview: 'index.html',
  directory: (name: string): string => (name === '' ? 'source/index.html' : `source/${safePath(name)}/index.html`),
  source: (name: string): string => `source/${safePath(name)}.html`,
  subsystems: 'subsystems/index.html',
  /** Titles are full of spaces, which read better as plus signs than escaped. */
  subsystem: (name: string): string =>
    `subsystems/${safeName(name).replaceAll('+', '~2b').replaceAll('~20', '+')}.html`,
  functions: (part = 0): string => (part === 0 ? 'functions.html' : `functions-${part + 1}.html`),
  tests: 'tests/index.html',
  test: (name: string): string => `tests/${safeName(name)}.html`,
  features: 'features.html',
  patch: 'patch.html',
  baseline: 'baseline.html',
};

/** The scripts that a page loads only once it needs their data. */
export const DATA = {
  search: 'assets/search.js',
  tests: 'assets/tests.js',
  testsOfLines: (name: string): string => `source/${safePath(name)}.js`,
};

/** The addresses that one page uses. */
export interface Links {
  to(page: string, anchor?: string): string;
  /** The id of an element on this page that others link to. */
  id(anchor: string): string;
}

export const rootFrom = (page: string): string => '../'.repeat(page.split('/').length - 1);

export function linksFrom(page: string): Links {
  const directory = page.slice(0, page.lastIndexOf('/') + 1);
  const root = rootFrom(page);
  return {
    to(target, anchor) {
      if (target === page && anchor) return `#${anchor}`;
      const path = directory && target.startsWith(directory) ? target.slice(directory.length) : root + target;
      return anchor ? `${path}#${anchor}` : path;
    },
    id: (anchor) => anchor,
  };
}

/** Gives the addresses of one file's lines. Line 0 stands for the file itself. */
export function lineLinker(links: Links, name: string): (line: number) => string {
  const page = PAGE.source(name);
  const prefix = links.to(page, 'L');
  return (line) => (line > 0 ? `${prefix}${line}` : links.to(page));
}

export const lineLink = (links: Links, name: string, line: number): string => lineLinker(links, name)(line);

/** HTML, or for the bulk of a page, a function that writes it as bytes. */
export type PagePart = string | Buffer | ((out: ByteWriter) => void);

export interface Page {
  path: string;
  title: string;
  /** The path of the navigation tab that the page belongs under. */
  section: string;
  /** What goes inside the layout that all pages share. */
  body(links: Links): PagePart[];
}

import { safePath } from './safe-path.js';

/** Where each page lies in a report. These paths need no escaping in a URL. */
export const PAGE = {
  overview: 'index.html',
  directory: (name: string): string => (name === '' ? 'source/index.html' : `source/${safePath(name)}/index.html`),
  source: (name: string): string => `source/${safePath(name)}.html`,
};

/** The addresses that one page uses. */
export interface Links {
  to(page: string, anchor?: string): string;
  /** The id of an element on this page that others link to. */
  id(anchor: string): string;
  /** What leads from this page to the report's top directory. */
  root: string;
}

export function linksFrom(page: string): Links {
  const directory = page.slice(0, page.lastIndexOf('/') + 1);
  const root = '../'.repeat(page.split('/').length - 1);
  return {
    to(target, anchor) {
      if (target === page && anchor) return `#${anchor}`;
      const path = directory && target.startsWith(directory) ? target.slice(directory.length) : root + target;
      return anchor ? `${path}#${anchor}` : path;
    },
    id: (anchor) => anchor,
    root,
  };
}

export interface Page {
  path: string;
  title: string;
  /** The path of the navigation tab that the page belongs under. */
  section: string;
  /** The HTML inside `<main>`. A buffer in it is only valid until the next page is made. */
  body(links: Links): (string | Buffer)[];
}

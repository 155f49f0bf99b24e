// Adds search, sorting, keys and the tests of a line to pages that are whole without it.
'use strict';
(() => {
  const root = document.documentElement;
  root.classList.add('js');

  function make(tag, properties, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  }

  /** A single-file report shows one of its pages at a time. */
  const currentPage = () =>
    document.querySelector(':target')?.closest('.page') ?? document.querySelector('#overview.page') ?? document.body;
  const addressOf = (path) => root.dataset.root + path;
  const lineOf = (row) => /\d+$/.exec(row.id)[0];

  // Data arrives as scripts, which a page from file:// may load.
  const data = new Map();
  window.kernelCov = { provide: ([path, value]) => data.set(path, value) };
  const loading = new Map();
  async function load(path) {
    if (!data.has(path) && !loading.has(path)) {
      loading.set(
        path,
        new Promise((resolve) =>
          document.head.append(make('script', { src: addressOf(path), onload: resolve, onerror: resolve })),
        ),
      );
    }
    await loading.get(path);
    return data.get(path);
  }

  // Sorting

  const FOLDED_ROWS = 500;
  const collator = new Intl.Collator('en', { numeric: true });

  /** A ratio gives its exact fraction, and not the rounded percentage. */
  function numberIn(cell) {
    const text = (cell?.dataset.sort ?? cell?.textContent ?? '').replaceAll(',', '');
    const ratio = /(\d+) \/ (\d+)/.exec(text);
    return ratio ? ratio[1] / ratio[2] : parseFloat(text);
  }

  function sortBy(header) {
    const body = header.closest('table').tBodies[0];
    const isNumber = header.classList.contains('number');
    const descending = header.ariaSort ? header.ariaSort === 'ascending' : isNumber;
    for (const other of header.parentElement.cells) other.removeAttribute('aria-sort');
    header.setAttribute('aria-sort', descending ? 'descending' : 'ascending');
    const keyOf = (cell) => {
      const number = numberIn(cell);
      return isNumber ? (Number.isNaN(number) ? -1 : number) : (cell?.textContent ?? '');
    };
    const keyed = [...body.rows].map((row) => [keyOf(row.cells[header.cellIndex]), row]);
    keyed.sort(([a], [b]) => (isNumber ? a - b : collator.compare(a, b)) * (descending ? -1 : 1));
    body.replaceChildren();
    for (const [, row] of keyed) body.append(row);
  }

  function setUpTables() {
    for (const header of document.querySelectorAll('.sortable th')) {
      header.append(make('button', { onclick: () => sortBy(header) }, ...header.childNodes));
    }
    for (const table of document.querySelectorAll('.long')) {
      const { length } = table.tBodies[0].rows;
      const showAll = ({ target }) => {
        table.classList.remove('long');
        target.remove();
      };
      if (length > FOLDED_ROWS)
        table.after(
          make('button', { className: 'more', onclick: showAll }, `Show all ${length.toLocaleString('en')} rows`),
        );
    }
  }

  /** Hides the rows of the table below the box whose name lacks a word that was typed. */
  function setUpNarrowing(box) {
    const input = box.firstElementChild;
    input.oninput = () => {
      const words = input.value.toLowerCase().split(/\s+/);
      for (const row of box.nextElementSibling.querySelectorAll('tbody tr'))
        row.hidden = !words.every((word) => row.cells[0].textContent.toLowerCase().includes(word));
    };
  }

  // Search

  const MOST_RESULTS = 50;

  function findMatches(files, query) {
    const words = query.toLowerCase().split(/\s+/).filter(Boolean);
    const found = [];
    const consider = (label, context, href, note) => {
      const [name, whole] = [label.toLowerCase(), `${context}/${label}`.toLowerCase()];
      const isNamed = words.some((word) => name.includes(word.slice(word.lastIndexOf('/') + 1)));
      if (!isNamed || !words.every((word) => whole.includes(word))) return;
      found.push({
        label,
        note,
        href,
        rank: (words.includes(name) ? 0 : `_${name}`.includes(`_${words[0]}`) ? 1000 : 2000) + name.length,
      });
    };
    for (const [path, page, linePrefix, functions] of files) {
      const directory = path.slice(0, Math.max(path.lastIndexOf('/'), 0));
      consider(path.slice(path.lastIndexOf('/') + 1), directory, page, directory);
      for (const [name, line, ran] of functions)
        consider(name, path, line ? linePrefix + line : page, ran ? path : `${path} · never ran`);
    }
    return found.sort((a, b) => a.rank - b.rank);
  }

  function setUpSearch(box) {
    const [input, list] = box.children;
    let shown = Promise.resolve();
    async function show() {
      const found = findMatches((await load('assets/search.js')) ?? [], input.value);
      const items = found
        .slice(0, MOST_RESULTS)
        .map(({ label, note, href }) => make('a', { href: addressOf(href) }, label, ' ', make('small', {}, note)));
      if (found.length > MOST_RESULTS) items.push(make('small', {}, `and ${found.length - MOST_RESULTS} more`));
      if (found.length === 0) items.push(make('small', {}, 'Nothing matches.'));
      list.replaceChildren(...items.map((item) => make('li', {}, item)));
      list.hidden = input.value.trim() === '';
    }
    input.oninput = input.onfocus = () => (shown = show());
    list.onclick = () => (list.hidden = true);
    box.onkeydown = async (event) => {
      const stops = [input, ...list.querySelectorAll('a')];
      const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (step) {
        event.preventDefault();
        stops[stops.indexOf(event.target) + step]?.focus();
      } else if (event.key === 'Enter' && event.target === input) {
        await shown;
        list.querySelector('a')?.click();
        input.blur();
      } else if (event.key === 'Escape') {
        event.target.blur();
        list.hidden = true;
      }
    };
    document.addEventListener('click', (event) => box.contains(event.target) || (list.hidden = true));
  }

  // The tests of a line

  function membersOf(set) {
    if (Array.isArray(set)) return set;
    const bytes = atob(set);
    return Array.from({ length: bytes.length * 8 }, (_, test) => test).filter(
      (test) => (bytes.charCodeAt(test >> 3) >> (test & 7)) & 1,
    );
  }

  const loadTests = (listing) => Promise.all([load('assets/tests.js'), load(listing.dataset.tests)]);

  function testList(indexes, tests) {
    const items = indexes.map((index) => {
      const [name, href, result] = tests[index];
      const label = result ? make('span', { className: `result ${result}` }, result) : '';
      return make('li', {}, make('a', { href: addressOf(href) }, name), ' ', label);
    });
    return make('ul', {}, ...items);
  }

  function lineDetails(row, tests, { sets, setOfLine, background }) {
    const indexes = membersOf(sets[setOfLine[lineOf(row)]]);
    const notes = [row.querySelector('samp')?.title ?? ''];
    if (background?.includes(Number(lineOf(row)))) {
      const which = indexes.length > 0 ? 'These tests run' : 'No test runs';
      notes.push(`Background: this line runs even in an empty job. ${which} it clearly more often.`);
    }
    return [...notes.map((note) => make('p', {}, note)), testList(indexes, tests)];
  }

  /** A line can have 128 outcomes, each with thousands of tests, so a list is made only when it is opened. */
  function outcomeDetails(row, tests, { outcomes }) {
    return outcomes.ofLine[lineOf(row)].map(([description, set]) => {
      const indexes = membersOf(outcomes.sets[set]);
      if (indexes.length === 0) return make('p', {}, `${description}: shown even by an empty job`);
      const count = `${indexes.length.toLocaleString('en')} ${indexes.length === 1 ? 'test' : 'tests'}`;
      const details = make('details', {}, make('summary', {}, `${description}: shown by ${count}`));
      details.addEventListener('toggle', () => details.append(testList(indexes, tests)), { once: true });
      return details;
    });
  }

  /** Turns a cell's text into a button, which shows below its row what `describe` makes of the data. */
  function makeExpandable(cell, title, describe) {
    const row = cell.parentElement;
    let panel;
    async function toggle() {
      const isOpen = button.ariaExpanded === 'true';
      button.setAttribute('aria-expanded', !isOpen);
      if (isOpen) return panel.remove();
      const opened = (panel = row.appendChild(make('div', { className: 'details' })));
      const [tests, lines] = await loadTests(row.closest('.listing'));
      opened.append(...(tests && lines ? describe(row, tests, lines) : ['The list of tests could not be loaded.']));
    }
    const button = make('button', { title: `${title} line ${lineOf(row)}`, onclick: toggle }, cell.textContent);
    button.setAttribute('aria-expanded', false);
    cell.replaceChildren(button);
  }

  /** To keep pages small, most rows come without an id, and all without a link to themselves. */
  function linkRows(listing) {
    let line = 0;
    for (const row of listing.querySelectorAll('li:not(.gap)')) {
      line = row.id ? Number(lineOf(row)) : line + 1;
      row.id ||= `L${line}`;
      row.prepend(make('a', { className: 'line', href: `#${row.id}` }, String(line)));
    }
    listing.classList.add('linked');
  }

  /** A single file has too many listings to set up at once, so each waits until it is shown. */
  function setUpShownListing() {
    const listing = currentPage().querySelector('.listing:not(.linked)');
    if (!listing) return;
    linkRows(listing);
    for (const cell of listing.querySelectorAll('bdi')) makeExpandable(cell, 'Tests that reach', lineDetails);
    for (const cell of listing.querySelectorAll('[data-tests] .outcomes'))
      if (parseInt(cell.textContent) > 0) makeExpandable(cell, 'Tests that show the conditions of', outcomeDetails);
    // The browser may have looked for the line before it had its id.
    if (/^#L\d+$/.test(location.hash) && !document.querySelector(':target')) location.replace(location.hash);
  }

  /** A source page that was reached from a test's page shows which lines that test hit. */
  async function showOneTest(listing, index) {
    const [tests, lines] = await loadTests(listing);
    if (!tests?.[index] || !lines) return;
    const hasTest = lines.sets.map((set) => membersOf(set).includes(index));
    for (const row of listing.querySelectorAll('.hit, .part'))
      row.classList.toggle('other', !hasTest[lines.setOfLine[lineOf(row)]]);
    // What was inferred is of all tests together.
    for (const row of listing.querySelectorAll('.inferred.ran')) {
      row.className = '';
      row.querySelector('var').remove();
    }
    const beyond = lines.background ? ', or only as the background does,' : '';
    const link = make('a', { href: location.pathname }, 'Show all tests');
    listing.parentElement.before(
      make(
        'p',
        { className: 'notice' },
        `Lines that ${tests[index][0]} did not reach${beyond} have their count in brackets. `,
        link,
      ),
    );
  }

  // Keys

  /** The first line of each run of misses. Lines without code do not end a run. */
  function missesOf(page) {
    let wasMiss = '';
    return [...page.querySelectorAll('.listing li[id][class]')].filter((row) => {
      const kind = ['miss', 'o', 'unwind'].find((each) => row.classList.contains(each)) ?? '';
      const isFirst = kind !== '' && kind !== wasMiss;
      wasMiss = kind;
      return isFirst;
    });
  }

  function jump(rows, step) {
    const target = document.querySelector('.listing :target')?.getBoundingClientRect();
    // From the marked line while it is in view, and otherwise from where the reader has scrolled to.
    const from = target && target.bottom > 0 && target.top < innerHeight ? target.top : 0;
    const offset = (row) => row.getBoundingClientRect().top - from;
    const row = step > 0 ? rows.find((each) => offset(each) > 1) : rows.findLast((each) => offset(each) < -1);
    if (row) location.replace(`#${row.id}`);
  }

  const follow = (relation) => (page) => page.querySelector(`a[rel=${relation}]`)?.click();
  const toMiss = (step) => (page) => jump(missesOf(page), step);
  const toBranch = (step) => (page) =>
    jump([...page.querySelectorAll('.listing :is(.part, li:has(> .unshown))')], step);
  const KEYS = {
    n: toMiss(1),
    j: toMiss(1),
    p: toMiss(-1),
    k: toMiss(-1),
    b: toBranch(1),
    B: toBranch(-1),
    u: follow('up'),
    '[': follow('prev'),
    ']': follow('next'),
    '/': () => document.querySelector('.search input')?.focus(),
  };

  document.addEventListener('keydown', (event) => {
    if (
      event.ctrlKey ||
      event.metaKey ||
      event.altKey ||
      event.target.closest('.search, input') ||
      !Object.hasOwn(KEYS, event.key)
    )
      return;
    event.preventDefault();
    KEYS[event.key](currentPage());
  });

  document.addEventListener('DOMContentLoaded', () => {
    setUpTables();
    document.querySelectorAll('.search').forEach(setUpSearch);
    document.querySelectorAll('.narrowing').forEach(setUpNarrowing);
    setUpShownListing();
    addEventListener('hashchange', setUpShownListing);
    if (document.querySelector('.page')) return;
    for (const link of document.querySelectorAll('[data-test] a'))
      link.search = `test=${link.closest('[data-test]').dataset.test}`;
    const test = new URLSearchParams(location.search).get('test');
    const listing = document.querySelector('[data-tests]');
    if (test && listing) showOneTest(listing, Number(test));
  });
})();

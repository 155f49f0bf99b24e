import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { dirname, extname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, expect } from 'vitest';
import { filesIn, read } from './files.js';
import { findTool, needTools } from './needs.js';

const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');
const OFFLINE = ['--disable-background-networking', '--disable-component-update', '--disable-sync', '--disable-quic'];
let launching;
afterAll(async () => (await launching)?.close());

/** Opens a file or a URL in Chromium. The test fails if the page logs an error or loads anything from elsewhere. */
export async function open(context, address, options = {}) {
  needTools(context, 'chromium');
  const browser = await (launching ??= chromium.launch({ executablePath: findTool('chromium'), args: OFFLINE }));
  const page = await browser.newPage({ viewport: { width: 1280, height: 700 }, ...options });
  const url = /^(http|file):/.test(address) ? address : pathToFileURL(address).href;
  const problems = [];
  page.on(
    'console',
    (message) =>
      message.type() === 'error' &&
      !/Content Security Policy|sandboxed/.test(message.text()) &&
      problems.push(message.text()),
  );
  page.on('pageerror', (error) => problems.push(error.message));
  page.on(
    'request',
    (request) => new URL(request.url()).origin !== new URL(url).origin && problems.push(request.url()),
  );
  context.onTestFinished(async () => {
    await page.close();
    expect(problems).toEqual([]);
  });
  await page.goto(url);
  return page;
}

export async function expectAccessible(page) {
  await page.evaluate(AXE);
  const { violations } = await page.evaluate('axe.run({ preload: false })');
  const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
  expect(serious.map(({ id, nodes }) => `${page.url()} ${id}: ${nodes[0].html} ${nodes[0].failureSummary}`)).toEqual(
    [],
  );
}

/** In light and dark, wide and narrow: no serious finding, and nothing that makes the page scroll sideways. */
export async function expectSoundPages(context, files) {
  for (const [colorScheme, width] of [
    ['light', 1280],
    ['dark', 380],
  ]) {
    const page = await open(context, files[0], { colorScheme, viewport: { width, height: 700 } });
    for (const file of files) {
      await page.goto(pathToFileURL(file).href);
      await expectAccessible(page);
      expect(await page.evaluate('document.documentElement.scrollWidth'), file).toBeLessThanOrEqual(width);
    }
  }
}

/** Every address in every page leads to a file, and to an element in it. `starts` narrows that to the pages that these lead to. */
export function expectNoDeadLinks(directory, starts = filesIn(directory).filter((name) => name.endsWith('.html'))) {
  const ids = new Map();
  const idsOf = (file) =>
    ids.get(file) ??
    ids.set(file, new Set([...read(file).matchAll(/ id="?([\w-]+)/g)].map((match) => match[1]))).get(file);
  const pages = new Set(starts.map((name) => join(directory, name)));
  const dead = [];
  let checked = 0;
  for (const file of pages) {
    for (const [, address] of read(file)
      .replace(/<script>.*?<\/script>/gs, '')
      .matchAll(/<\w+[^<>]* (?:href|src)="?([^\s">]+)/g)) {
      const [path, anchor] = address.split('#');
      const target = path ? join(dirname(file), path) : file;
      if (address.startsWith('data:')) continue;
      if (!existsSync(target) || (anchor && !idsOf(target).has(anchor))) dead.push(`${file}: ${address}`);
      else if (target.endsWith('.html')) pages.add(target);
      checked++;
    }
  }
  expect(dead).toEqual([]);
  expect(checked).toBeGreaterThan(10);
}

/** Serves a directory on loopback with the policy that Jenkins sends: no scripts, and no inline styles. */
export async function serveLikeJenkins(context, directory) {
  const types = { '.html': 'text/html', '.css': 'text/css', '.svg': 'image/svg+xml' };
  const server = createServer(({ url }, response) => {
    const policy = "sandbox allow-same-origin; default-src 'none'; img-src 'self'; style-src 'self'";
    const file = join(directory, new URL(url, 'http://localhost').pathname);
    response.writeHead(existsSync(file) ? 200 : 404, {
      'content-type': types[extname(file)] ?? 'text/plain',
      'content-security-policy': policy,
    });
    response.end(existsSync(file) ? readFileSync(file) : '');
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  context.onTestFinished(() => void server.close());
  return `http://127.0.0.1:${server.address().port}`;
}

import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { publish } from '../dist/index.js';
import { expectNoDeadLinks } from './support/browser.js';
import { binOf, expectRefusal, run } from './support/commands.js';
import { readJson, ROOT, scratch, snapshot } from './support/files.js';
import { section } from './support/tracefiles.js';

const NIGHTS = [1, 2, 3, 4, 5];

let inputs;
beforeAll(() => {
  const tracefileOf = (night) => section('/k/drivers/a.c', { test: 't', lines: { 1: night, 2: night % 2 } });
  inputs = scratch(Object.fromEntries(NIGHTS.map((night) => [`${night}.info`, tracefileOf(night)])));
});

const inputOf = (night) => join(inputs, `${night}.info`);
const dateOf = (night) => `2026-03-0${night}`;
const optionsFor = (site, night) => ({ inputs: [inputOf(night)], site, date: dateOf(night), keep: 1 });
const flagsFor = (site, night) => ['-r', inputOf(night), '--site', site, '--date', dateOf(night), '--keep', '1'];

/** The names and contents of a site's files, without the publisher's lock and staging directory. */
const publicFilesOf = (site) => Object.entries(snapshot(site)).filter(([name]) => !name.startsWith('.cov-'));

function copyOf(site) {
  const copy = scratch();
  cpSync(site, copy, { recursive: true });
  return copy;
}

/**
 * Publishes night 2 to copies of `start`, with a `fault` at the first of the file `calls`, then `stride` calls later, and
 * so on until it succeeds. After each fault it calls `expectAfterFault`, and expects a second try to finish the site.
 */
async function withFaultAtEachStep(start, { fault, calls, stride }, expectAfterFault) {
  const finished = copyOf(start);
  await publish(optionsFor(finished, 2));
  let faults = 0;
  for (let step = 1; ; step += stride) {
    const site = copyOf(start);
    const args = ['--require', join(ROOT, 'test/support/fault.cjs'), binOf('cov-publish'), ...flagsFor(site, 2)];
    const result = await run(process.execPath, args, {
      env: { FAULT: fault, FAULT_CALLS: calls, FAULT_AT: String(step) },
    });
    if (result.exitCode === 0) break;
    faults++;
    await expectAfterFault(site, result, snapshot(finished));
    await publish(optionsFor(site, 2));
    expect(snapshot(site), `after step ${step}`).toEqual(snapshot(finished));
  }
  expect(faults).toBeGreaterThan(10);
}

async function siteWithOneNight() {
  const site = scratch();
  await publish(optionsFor(site, 1));
  return site;
}

it.concurrent.for([
  ['each rename and removal', 'renameSync,rmSync', 1],
  ['its writes', 'writeFileSync,mkdirSync', 4],
])('killed at %s, a publisher leaves the site whole, and the next one finishes the job', async ([, calls, stride]) => {
  const start = await siteWithOneNight();
  const before = snapshot(start);
  await withFaultAtEachStep(start, { fault: 'kill', calls, stride }, (site, { signal }, after) => {
    expect(signal).toBe('SIGKILL');
    // Each file is either the old one or the new one, never a part of it.
    for (const [name, content] of publicFilesOf(site)) expect([before[name], after[name]], name).toContain(content);
    expectNoDeadLinks(site, ['index.html', 'latest/index.html']);
    expect(readJson(site, 'history.json').branches[0].runs[0].totals.lines.hit).toBe(2);
  });
});

it.concurrent('killed while it makes a new site, it leaves one that the next accepts', async () => {
  await withFaultAtEachStep(scratch(), { fault: 'kill', calls: 'renameSync', stride: 2 }, (_, { signal }) =>
    expect(signal).toBe('SIGKILL'),
  );
});

it.concurrent('with the disk full at any write, it says so and changes nothing', async () => {
  const start = await siteWithOneNight();
  await withFaultAtEachStep(
    start,
    { fault: 'full', calls: 'writeFileSync,mkdirSync', stride: 4 },
    async (site, result) => {
      const withoutWarning = result.stderr.replace(/.*no source for.*\n/, '');
      await expectRefusal({ exitCode: result.exitCode, stderr: withoutWarning }, /cannot write .*: the disk is full/);
      expect(snapshot(site)).toEqual(snapshot(start));
    },
  );
});

it('publishers that run at the same time each add their run', async () => {
  const site = join(scratch(), 'public');
  const results = await Promise.all(
    NIGHTS.map((night) => run('cov-publish', [...flagsFor(site, night), '--branch', night === 5 ? 'other' : 'main'])),
  );
  expect(results.map(({ exitCode }) => exitCode)).toEqual([0, 0, 0, 0, 0]);
  const { branches } = readJson(site, 'history.json');
  expect(Object.fromEntries(branches.map(({ name, runs }) => [name, runs.length]))).toEqual({ main: 4, other: 1 });
  expect(readdirSync(site).filter((name) => name.startsWith('.'))).toEqual([]);
  expectNoDeadLinks(site);
});

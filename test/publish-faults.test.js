import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { publish } from '../dist/index.js';
import { expectNoDeadLinks } from './support/browser.js';
import { binOf, expectRefusal, run } from './support/commands.js';
import { readJson, ROOT, scratch, snapshot } from './support/files.js';
import { section } from './support/tracefiles.js';

let inputs;
beforeAll(
  () =>
    void (inputs = scratch(
      Object.fromEntries(
        [1, 2, 3, 4, 5].map((night) => [
          `${night}.info`,
          section('/k/drivers/a.c', { test: 't', lines: { 1: night, 2: night % 2 } }),
        ]),
      ),
    )),
);

const optionsFor = (site, night) => ({
  inputs: [join(inputs, `${night}.info`)],
  site,
  date: `2026-03-0${night}`,
  keep: 1,
});
const flagsFor = (site, night) => [
  '-r',
  join(inputs, `${night}.info`),
  '--site',
  site,
  '--date',
  `2026-03-0${night}`,
  '--keep',
  '1',
];
const visible = (site) =>
  Object.fromEntries(Object.entries(snapshot(site)).filter(([name]) => !name.startsWith('.cov-')));

function copyOf(site) {
  const copy = scratch();
  cpSync(site, copy, { recursive: true });
  return copy;
}

/** Publishes night 2 over `start` with a fault at one step after another, until it gets through. */
async function atEachStep(start, env, stride, expectAfterFault) {
  const finished = copyOf(start);
  await publish(optionsFor(finished, 2));
  let faults = 0;
  for (let step = 1; ; step += stride, faults++) {
    const site = copyOf(start);
    const args = ['--require', join(ROOT, 'test/support/fault.cjs'), binOf('cov-publish'), ...flagsFor(site, 2)];
    const result = await run(process.execPath, args, { env: { ...env, FAULT_AT: String(step) } });
    if (result.exitCode === 0) break;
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
  ['its writes', 'writeFileSync,mkdirSync', 7],
])('killed at %s, a publisher leaves the site whole, and the next one finishes the job', async ([, calls, stride]) => {
  const start = await siteWithOneNight();
  const before = snapshot(start);
  await atEachStep(start, { FAULT: 'kill', FAULT_CALLS: calls }, stride, (site, { signal }, after) => {
    expect(signal).toBe('SIGKILL');
    for (const [name, content] of Object.entries(visible(site)))
      expect([before[name], after[name]], name).toContain(content);
    expectNoDeadLinks(site, ['index.html', 'latest/index.html']);
    expect(readJson(site, 'history.json').branches[0].runs[0].totals.lines.hit).toBe(2);
  });
});

it.concurrent('killed while it makes a new site, it leaves one that the next accepts', async () => {
  await atEachStep(scratch(), { FAULT: 'kill', FAULT_CALLS: 'renameSync' }, 2, (_, { signal }) =>
    expect(signal).toBe('SIGKILL'),
  );
});

it.concurrent('with the disk full at any write, it says so and changes nothing', async () => {
  const start = await siteWithOneNight();
  await atEachStep(start, { FAULT: 'full', FAULT_CALLS: 'writeFileSync,mkdirSync' }, 7, async (site, result) => {
    result.stderr = result.stderr.replace(/.*no source for.*\n/, '');
    await expectRefusal(result, /cannot write .*: the disk is full/);
    expect(snapshot(site)).toEqual(snapshot(start));
  });
});

it('publishers that run at once all land', async () => {
  const site = join(scratch(), 'public');
  const results = await Promise.all(
    [1, 2, 3, 4, 5].map((night) =>
      run('cov-publish', [...flagsFor(site, night), '--branch', night === 5 ? 'other' : 'main']),
    ),
  );
  expect(results.map(({ exitCode }) => exitCode)).toEqual([0, 0, 0, 0, 0]);
  expect(
    Object.fromEntries(readJson(site, 'history.json').branches.map(({ name, runs }) => [name, runs.length])),
  ).toEqual({ main: 4, other: 1 });
  expect(readdirSync(site).filter((name) => name.startsWith('.'))).toEqual([]);
  expectNoDeadLinks(site);
});

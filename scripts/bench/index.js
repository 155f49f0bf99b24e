// `npm run bench [-- [--slow] JOB...]`: times whole commands beside their peers, and checks our output.
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { secondCheck } from './check.js';
import { unpackCorpus } from './corpus.js';
import { ROOT } from './harness.js';
import { history } from './history.js';
import { labCapture, labReport, manyNights, questions } from './lab.js';
import { captureAndReport, gather, merge } from './peers.js';
import { runner } from './runner.js';
import { wholeKernel } from './scale.js';
import { targets } from './targets.js';
import { testplan } from './testplan.js';

const JOBS = {
  gather,
  report: captureAndReport,
  merge,
  lab: labReport,
  questions,
  'lab-capture': labCapture,
  nights: manyNights,
  kernel: wholeKernel,
  history,
  runner,
  testplan,
  targets,
  check: secondCheck,
};

function refuse(problem) {
  console.error(`bench: ${problem}`);
  process.exit(2);
}

const { values, positionals } = parseArgs({ options: { slow: { type: 'boolean' } }, allowPositionals: true });
if (positionals.some((name) => !(name in JOBS))) refuse(`the jobs are ${Object.keys(JOBS).join(', ')}`);
if (!existsSync(join(ROOT, '../shared/corpus'))) refuse('it needs the real kernel captures in ../shared/corpus');

const work = mkdtempSync(join(tmpdir(), 'kernel-cov-bench-'));
try {
  process.chdir(work);
  const corpus = unpackCorpus();
  console.log(`${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.version}\n`);
  console.log('| Job | Command | Time | Peak memory | Against the first |\n|---|---|--:|--:|--:|');
  for (const name of positionals.length > 0 ? positionals : Object.keys(JOBS)) await JOBS[name](corpus, values);
} finally {
  rmSync(work, { recursive: true });
}

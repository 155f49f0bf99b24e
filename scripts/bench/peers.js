// The everyday jobs, beside the tools that people use for them today.
import { copyFileSync, cpSync, existsSync, readdirSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { checkSameCoverage, ONE_TEST } from './corpus.js';
import { findPeer, NODE_START, ours, printRows, race, runOnce } from './harness.js';

const LCOV_BRANCHES = ['--rc', 'lcov_branch_coverage=1'];
const removing = (path) => () => rmSync(path, { recursive: true, force: true });

/** The peers want notes and counters side by side. */
function sideBySide({ build, gcov }) {
  rmSync('objects', { recursive: true, force: true });
  cpSync(build, 'objects', { recursive: true });
  for (const name of readdirSync(gcov, { recursive: true }).filter((each) => each.endsWith('.gcda'))) {
    const tails = name.split('/').map((_, index, parts) => join('objects', ...parts.slice(index)));
    copyFileSync(
      join(gcov, name),
      tails.find((tail) => existsSync(tail.replace(/gcda$/, 'gcno'))),
    );
  }
  return 'objects';
}

/** Leaves our tracefile in ours.info. */
export function raceCaptures(kernel, { slowPeers }) {
  const objects = sideBySide(kernel);
  const [grcov, lcov] = ['grcov', 'lcov'].map((name) => slowPeers && findPeer(name));
  const capture = (cache) => [
    'env',
    `COV_CACHE_DIR=${resolve(cache)}`,
    ...ours('cov-capture', '--gcov', kernel.gcov, ...kernel.trees, 'ours'),
  ];
  return race({
    'cov-capture, repeated': { command: capture('warm-cache') },
    'cov-capture, the first time': { command: capture('cold-cache'), before: removing('cold-cache') },
    // Without -X it would look for markers in the sources, which are not at their recorded paths.
    fastcov: {
      command: [findPeer('fastcov', 'fastcov.py'), '-d', objects, '--lcov', '-B', '-X', '-q', '-o', 'fastcov.info'],
    },
    grcov: { command: [grcov, objects, '--branch', '-t', 'lcov', '-o', 'grcov.info'], runs: 3 },
    lcov: { command: [lcov, '-q', '-c', '-d', objects, ...LCOV_BRANCHES, '-o', 'lcov.info'], runs: 1 },
  });
}

export function captureAndReport(corpus) {
  const [genhtml, grcov] = ['genhtml', 'grcov'].map((name) => findPeer(name));
  const capture = raceCaptures({ ...corpus, build: corpus.at('build') }, { slowPeers: true });
  checkSameCoverage([corpus.at(`expected/${ONE_TEST}.info`)], 'ours.info');
  printRows("One test's counters to .info", capture);

  runOnce(ours('cov-info', ...corpus.expected, ...corpus.trees, '-o', 'placed.info'));
  const {
    genhtml: genhtmlPages,
    grcov: grcovPages,
    ...report
  } = race(
    {
      'cov-report': {
        command: ours('cov-report', '-r', corpus.at('results'), ...corpus.trees, '-o', 'html'),
        before: removing('html'),
      },
      genhtml: {
        command: [genhtml, '-q', '--branch-coverage', 'placed.info', '-o', 'genhtml'],
        before: removing('genhtml'),
        runs: 1,
      },
      grcov: {
        command: [grcov, 'placed.info', '--branch', '-t', 'html', '-s', corpus.at('source'), '-o', 'grcov'],
        before: removing('grcov'),
        runs: 3,
      },
    },
    5,
  );
  checkSameCoverage(corpus.expected, 'html/merged.info');
  const chain = (one, pages) => ({
    seconds: one.seconds * corpus.archives.length + pages.seconds,
    mebibytes: Math.max(one.mebibytes, pages.mebibytes),
  });
  if (capture.fastcov && grcov) report['50 × fastcov, then grcov'] = chain(capture.fastcov, grcovPages);
  if (capture.lcov && genhtml) report['50 × lcov, then genhtml'] = chain(capture.lcov, genhtmlPages);
  printRows('50 archives to HTML', report);
}

export function merge(corpus, { slow }) {
  const results = race({
    'cov-info': { command: ours('cov-info', ...corpus.expected, '-o', 'merged.info') },
    grcov: { command: [findPeer('grcov'), ...corpus.expected, '--branch', '-t', 'lcov', '-o', 'grcov.info'] },
    "IGT's script": {
      command: [slow && findPeer('code_cov_parse_info'), ...corpus.expected, '-o', 'igt.info'],
      runs: 1,
    },
    lcov: {
      command: [
        slow && findPeer('lcov'),
        '-q',
        ...LCOV_BRANCHES,
        ...corpus.expected.flatMap((file) => ['-a', file]),
        '-o',
        'lcov.info',
      ],
      runs: 1,
    },
  });
  checkSameCoverage(corpus.expected, 'merged.info');
  printRows('Merge 50 tracefiles, 172 MB', results);
}

export function gather(corpus) {
  const results = race(
    {
      'cov-gather': { command: ours('cov-gather', '--gcov', corpus.gcov, 'ours') },
      "Node's start": NODE_START,
      "IGT's script": { command: [findPeer('code_cov_gather_on_test'), '--gcov', corpus.gcov, 'igt'] },
    },
    21,
  );
  runOnce(ours('cov-info', 'ours.tar.gz', ...corpus.trees, '-o', 'gathered.info'));
  checkSameCoverage([corpus.at(`expected/${ONE_TEST}.info`)], 'gathered.info');
  printRows('Gather 337 objects', results);
}

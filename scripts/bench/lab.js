// A real night on a whole kernel: 173 LTP tests, each with tens of thousands of lines hit.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { checkSameCoverage, SHARED } from './corpus.js';
import { check, lastOutput, NODE_START, ours, printRows, race, runOnce } from './harness.js';
import { raceCaptures } from './peers.js';

const FUNCTION = 'do_splice';
const SOURCE = 'fs/splice.c';
const MANY_CAPTURES = [300, 3000];

function unpackLab() {
  if (!fs.existsSync('lab')) execFileSync(join(SHARED, 'corpus/unpack-lab'), ['lab']);
  const [source, build, results] = ['lab-gcc12/source', 'lab-gcc12/build', 'lab-night/results'].map((path) =>
    resolve('lab', path),
  );
  const archives = fs.readdirSync(join(results, 'code_cov')).map((name) => join(results, 'code_cov', name));
  return { source, build, results, archives, trees: ['-k', source, '-O', build] };
}

const report = (lab, input, output, ...flags) => ({
  command: ours('cov-report', '-r', input, ...lab.trees, '-o', output, ...flags),
  before: () => fs.rmSync(output, { recursive: true, force: true }),
});
const megabytesOf = (...paths) => {
  const total = execFileSync('du', ['-bc', ...paths], { encoding: 'utf8' })
    .trim()
    .split('\n')
    .at(-1);
  return `${(parseInt(total) / 1e6).toFixed(1)} MB`;
};

export function labReport() {
  const lab = unpackLab();
  const results = race(
    {
      'gunzip alone': { command: ['gunzip', '--test', ...lab.archives] },
      'cov-report': report(lab, lab.results, 'html-lab'),
      'cov-report --jobs 1': report(lab, lab.results, 'html-lab-1', '--jobs', '1'),
    },
    3,
  );
  runOnce(['diff', '-r', 'html-lab', 'html-lab-1']);
  printRows(`A whole kernel's 173 archives to ${megabytesOf('html-lab')} of HTML`, results);
}

/** A diff that rewrites a line of the function. */
function writePatch(lab) {
  const lines = fs.readFileSync(join(lab.source, SOURCE), 'utf8').split('\n');
  const start = lines.findIndex((line) => line.startsWith(`ssize_t ${FUNCTION}(`));
  const index = lines.findIndex((line, each) => each > start && line.startsWith('\tif '));
  const hunk = [`@@ -${index + 1} +${index + 1} @@`, '-\tif (0)', `+${lines[index]}`];
  fs.writeFileSync('splice.diff', [`--- a/${SOURCE}`, `+++ b/${SOURCE}`, ...hunk, ''].join('\n'));
}

export function questions() {
  const lab = unpackLab();
  const ask = (input, ...flags) => ({ command: ours('cov-info', input, ...lab.trees, ...flags) });
  const writing = runOnce(ask(lab.results, '-o', 'night.db').command);
  const fromArchives = runOnce(ask(lab.results, '--tests-for', FUNCTION).command);
  const testsIn = () =>
    lastOutput()
      .match(/^igt@.*/gm)
      .join();
  const expected = testsIn();
  runOnce(ask('night.db', '--tests-for', FUNCTION).command);
  check(testsIn() === expected, 'the database names the same tests');
  writePatch(lab);
  const results = race({
    "Node's start": NODE_START,
    '--tests-for': ask('night.db', '--tests-for', FUNCTION),
    '--annotate': ask('night.db', '--annotate', FUNCTION),
    '--patch': ask('night.db', '--patch', 'splice.diff'),
    '--select --patch': ask('night.db', '--select', '--patch', 'splice.diff'),
  });
  printRows(`A question to their database of ${megabytesOf('night.db')}`, {
    ...results,
    [`--tests-for from the ${megabytesOf(...lab.archives)} of archives`]: fromArchives,
    'writing the database': writing,
  });
}

export function labCapture() {
  const lab = unpackLab();
  const [expected] = fs.readdirSync('lab/lab-night/expected');
  const archive = lab.archives.find((each) => basename(each, '.tar.gz') === expected.replace(/\.info.*/, ''));
  fs.mkdirSync('lab-debugfs');
  execFileSync('tar', ['-xf', archive, '-C', 'lab-debugfs']);
  const results = raceCaptures({ ...lab, gcov: resolve('lab-debugfs/sys/kernel/debug/gcov') }, { slowPeers: false });
  checkSameCoverage([join('lab/lab-night/expected', expected)], 'ours.info');
  printRows("A whole kernel's counters to .info", results);
}

/** The night many times over. It takes minutes. */
export function manyNights(_, { slow }) {
  if (!slow) return;
  const lab = unpackLab();
  const contestants = MANY_CAPTURES.map((count) => {
    fs.mkdirSync(`captures-${count}`);
    for (let index = 0; index < count; index++) {
      const archive = lab.archives[index % lab.archives.length];
      fs.linkSync(archive, `captures-${count}/run${index}_${basename(archive)}`);
    }
    return [`${count.toLocaleString('en')} archives`, report(lab, `captures-${count}`, `html-${count}`)];
  });
  printRows('Many nights of a whole kernel to HTML', race(Object.fromEntries(contestants), 1));

  const most = MANY_CAPTURES.at(-1);
  check(JSON.parse(fs.readFileSync(`html-${most}/summary.json`, 'utf8')).tests.length === most, 'every test is read');
  const writing = runOnce(ours('cov-info', `captures-${most}`, ...lab.trees, '-o', 'nights.db'));
  const results = race({
    "Node's start": NODE_START,
    '--tests-for': { command: ours('cov-info', 'nights.db', ...lab.trees, '--tests-for', FUNCTION) },
  });
  printRows(`A question to their database of ${megabytesOf('nights.db')}`, {
    ...results,
    'writing the database': writing,
  });
}

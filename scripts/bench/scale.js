// A kernel of three million lines, made by multiplying a real capture.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { ONE_TEST } from './corpus.js';
import { check, ours, printRows, race, runOnce } from './harness.js';

const summaryOf = (directory) => JSON.parse(fs.readFileSync(join(directory, 'summary.json'), 'utf8'));
const report = (input, trees, output) => ({
  command: ours('cov-report', '-r', input, ...trees, '-o', output),
  before: () => fs.rmSync(output, { recursive: true, force: true }),
});

const COPIES = 30;

/** Each copy is the DRM directory under another name of the same length, so that its notes stay valid. */
function multiplyKernel(corpus) {
  const place = (file, content) => {
    fs.mkdirSync(dirname(file), { recursive: true });
    fs.writeFileSync(file, content);
  };
  fs.cpSync(corpus.at('source'), 'kernel/source', { recursive: true, filter: (path) => !path.endsWith('gpu/drm') });
  const counterFiles = fs.readdirSync(corpus.gcov, { recursive: true }).filter((name) => name.endsWith('.gcda'));
  for (let copy = 0; copy < COPIES; copy++) {
    const renamed = (text) => text.replaceAll('drivers/gpu/drm/', `drivers/gpu/d${String(copy).padStart(2, '0')}/`);
    execFileSync('cp', ['-al', corpus.at('source/drivers/gpu/drm'), renamed('kernel/source/drivers/gpu/drm/')]);
    for (const name of counterFiles) {
      const note = name.slice(name.indexOf('drivers/')).replace(/gcda$/, 'gcno');
      place(
        join('kernel/build', renamed(note)),
        Buffer.from(renamed(fs.readFileSync(corpus.at(`build/${note}`), 'latin1')), 'latin1'),
      );
      place(join('kernel/gcov', renamed(name)), fs.readFileSync(join(corpus.gcov, name)));
      fs.symlinkSync(
        renamed(`/${name}`).replace(/gcda$/, 'gcno'),
        join('kernel/gcov', renamed(name)).replace(/gcda$/, 'gcno'),
      );
    }
  }
  runOnce(ours('cov-gather', '--gcov', 'kernel/gcov', 'kernel/test'));
  return counterFiles.length * COPIES;
}

export function wholeKernel(corpus) {
  const objects = multiplyKernel(corpus);
  const results = race(
    {
      driver: report(corpus.at(`results/code_cov/${ONE_TEST}.tar.gz`), corpus.trees, 'html-driver'),
      kernel: report('kernel/test.tar.gz', ['-k', 'kernel/source', '-O', 'kernel/build'], 'html-kernel'),
    },
    1,
  );
  const [driver, kernel] = ['html-driver', 'html-kernel'].map(summaryOf);
  const hitIn = ({ files }) =>
    files.filter(({ name }) => name.startsWith('drivers/')).reduce((sum, { lines }) => sum + lines.hit, 0);
  check(kernel.skipped.length === 0 && hitIn(kernel) === COPIES * hitIn(driver), 'each copy is hit like the original');
  const label = (count, { totals }, { seconds }) =>
    `${count.toLocaleString('en')} objects, ${totals.lines.total.toLocaleString('en')} lines: ${((seconds * 1e6) / totals.lines.total).toFixed(1)} µs a line`;
  printRows('One test to HTML', {
    [label(objects / COPIES, driver, results.driver)]: results.driver,
    [label(objects, kernel, results.kernel)]: results.kernel,
  });
}

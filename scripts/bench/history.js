// Whether publishing gets slower as a site's history grows.
import { readFileSync } from 'node:fs';
import { publish } from '../../dist/index.js';
import { check, ours, printRows, race, runOnce } from './harness.js';

const dateOf = (night) => new Date(Date.UTC(2025, 0, night)).toISOString();

export async function history(corpus) {
  // The nights in between hold one directory, to be quick. Their entries in the history are as large as any.
  runOnce(
    ours('cov-info', ...corpus.archives, ...corpus.trees, '--include', '**/vgem', '--by-test', '-o', 'small.info'),
  );
  for (let night = 1; night <= 363; night++)
    await publish({ inputs: ['small.info'], site: 'old-site', date: dateOf(night) });

  const nights = (site, first) => {
    const commandFor = (night) =>
      ours('cov-publish', '-r', corpus.at('results'), ...corpus.trees, '--site', site, '--date', dateOf(night));
    runOnce(commandFor(first - 1));
    return { command: (round) => commandFor(first + round) };
  };
  const results = race({ 'nights 2 to 6': nights('new-site', 2), 'nights 365 to 369': nights('old-site', 365) }, 5);
  const { runs } = JSON.parse(readFileSync('old-site/history.json', 'utf8')).branches[0];
  check(runs.length === 369 && runs.at(-1).change.drop === 0, 'every night is in the history');
  printRows('Publish 50 archives', results);
}

import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { succeed } from './commands.js';
import { read, ROOT, scratch } from './files.js';

/** The source, note and counters of test/fixtures/conditions, as a tree that was built and run in place. */
export function conditionsTree() {
  const tree = scratch();
  for (const suffix of ['c', 'gcno', 'gcda']) {
    cpSync(join(ROOT, `test/fixtures/conditions/decisions.${suffix}`), join(tree, `decisions.${suffix}`));
  }
  return tree;
}

/**
 * The outcomes that gcov's JSON lists, under keys of `FILE LINE TERMS DECISION TERM VALUE`, sharing no code with the
 * product. Objects that have the same outcome are joined by OR.
 */
export function outcomesOfGcov(file) {
  const outcomes = {};
  for (const object of read(file).trim().split('\n').map(JSON.parse)) {
    const decisions = {};
    for (const { file: name, lines } of object.files) {
      for (const { line_number: line, conditions } of lines) {
        for (const { count, not_covered_true: notTrue, not_covered_false: notFalse } of conditions) {
          const place = `${name.split('/').at(-1)} ${line} ${count / 2}`;
          const decision = decisions[place] ?? 0;
          decisions[place] = decision + 1;
          for (let term = 0; term < count / 2; term++) {
            outcomes[`${place} ${decision} ${term} true`] ||= Number(!notTrue.includes(term));
            outcomes[`${place} ${decision} ${term} false`] ||= Number(!notFalse.includes(term));
          }
        }
      }
    }
  }
  return outcomes;
}

/** The same of our JSON export of some inputs. */
export async function ourOutcomes(...args) {
  const { files } = JSON.parse((await succeed('cov-info', [...args, '--format', 'json'])).stdout);
  const entries = files.flatMap(({ name, conditions = [] }) =>
    conditions.map(([line, shown, ...outcome]) => [[name.split('/').at(-1), line, ...outcome].join(' '), shown]),
  );
  return Object.fromEntries(entries);
}

import { run } from './commands.js';
import { scratch } from './files.js';

export const comment = (...lines) => `/**\n${lines.map((line) => ` * ${line}`.trimEnd()).join('\n')}\n */\n`;

export const configOf = (fields = {}, more = {}) =>
  JSON.stringify({
    name: 'pumps',
    files: ['*.c'],
    fields: { Area: { Part: {} }, Description: {}, ...fields },
    ...more,
  });

/** A directory with plan.json and the source pump.c. */
export const suite = (source, files) => scratch({ 'plan.json': configOf(), 'pump.c': source, ...files });

export const plan = (cwd, ...args) => run('cov-testplan', ['--config', 'plan.json', ...args], { cwd });

/** Four subtests: in-1, in-2, out-1 and out-2. */
export const PUMP = comment(
  'TEST: pump',
  'Area: Flow',
  '',
  'SUBTEST: %s-%d',
  'Description: Pump arg[1]',
  '    at arg[2].',
  '',
  'arg[1]:',
  '@in: inwards',
  '@out: outwards',
  '',
  'arg[2].values: 1, 2',
);

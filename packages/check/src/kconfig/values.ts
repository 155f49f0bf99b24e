import { CovError, readText, splitLines } from '@kernel-cov/core';

/** Options without `CONFIG_`, each with its value as .config writes it, or `n`. */
export type Values = Map<string, string>;

export const isOn = (values: Values, option: string): boolean => ['y', 'm'].includes(values.get(option) ?? 'n');

/** Reads a .config or a fragment of one. */
export function readValues(file: string): Values {
  const values: Values = new Map();
  for (const [index, rawLine] of splitLines(readText(file)).entries()) {
    const line = rawLine.trim();
    const [, option, value = 'n'] = /^CONFIG_(\w+)=(.*)$/.exec(line) ?? /^# CONFIG_(\w+) is not set$/.exec(line) ?? [];
    if (option) values.set(option, value.replace(/^([ymn])\s+#.*/, '$1'));
    else if (line !== '' && !line.startsWith('#'))
      throw new CovError(`${file}:${index + 1}: not a line of a kernel configuration`, 'Write CONFIG_NAME=VALUE.');
  }
  return values;
}

export function valuesText(values: Values): string {
  return [...values]
    .map(([option, value]) => (value === 'n' ? `# CONFIG_${option} is not set\n` : `CONFIG_${option}=${value}\n`))
    .join('');
}

export const allOn = (options: readonly string[]): Values => new Map(options.map((option) => [option, 'y']));

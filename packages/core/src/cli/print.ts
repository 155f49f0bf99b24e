import { batched, writeOutput } from '../output/file.js';
import { printable } from '../text/words.js';

export async function printLines(lines: Iterable<string>, stream: 'stdout' | 'stderr' = 'stdout'): Promise<void> {
  function* withLineEnds(): Iterable<string> {
    for (const line of lines) yield `${printable(line)}\n`;
  }
  const chunks = batched(withLineEnds());
  if (stream === 'stdout') return writeOutput('-', chunks);
  for (const chunk of chunks) process.stderr.write(chunk);
}

export function printJson(value: object): Promise<void> {
  return writeOutput('-', [`${JSON.stringify(value, null, 2)}\n`]);
}

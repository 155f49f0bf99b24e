import { batched, writeOutput } from '../output/file.js';
import { printable } from '../text/words.js';

export async function printLines(lines: Iterable<string>, stream: 'stdout' | 'stderr' = 'stdout'): Promise<void> {
  function* ended(): Iterable<string> {
    for (const line of lines) yield `${printable(line)}\n`;
  }
  if (stream === 'stdout') await writeOutput('-', batched(ended()));
  else for (const chunk of batched(ended())) process.stderr.write(chunk);
}

export function printJson(value: object): Promise<void> {
  return writeOutput('-', [`${JSON.stringify(value, null, 2)}\n`]);
}

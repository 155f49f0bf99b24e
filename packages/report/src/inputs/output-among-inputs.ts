import { dirname } from 'node:path';
import { DATABASE, TRACEFILE } from '@kernel-cov/capture';
import { type Listener, realPathOf, UsageError, wouldReplace } from '@kernel-cov/core';
import type { Measurement } from '../measurement.js';

const HINT = 'Write it to another directory, or to add to it, name it and the new inputs one by one.';

/**
 * A merge that is written into the directory which it reads is an input the next time, and every run then counts twice.
 * It cannot just be passed over: it may be a shard, or all that is left of earlier ones.
 */
export function checkOutputAmongInputs(
  { foundInDirectories, databases }: Measurement,
  { output, strict, onWarning }: Listener & { output: string; strict?: boolean },
): void {
  if (output === '-') return;
  const directory = realPathOf(dirname(output));
  const neighbours = foundInDirectories.filter((input) => realPathOf(dirname(input)) === directory);
  const others = neighbours.filter((input) => !wouldReplace(output, [input]));
  if (others.length === 0) return;
  const holdsDatabases = databases.some(({ path }) => neighbours.includes(path));
  if (others.length === neighbours.length) {
    if ((holdsDatabases ? DATABASE : TRACEFILE).test(output))
      onWarning?.(`${output} lies among its inputs, so naming that directory again counts their runs twice. Move it.`);
    return;
  }
  const message = `${output} is the output, and an input with the rest of its directory, so any runs that they share count twice`;
  // Scripts for the first release may add to a tracefile in this way, and must keep working.
  if (holdsDatabases || strict) throw new UsageError(message, HINT);
  onWarning?.(`${message}. ${HINT}`);
}

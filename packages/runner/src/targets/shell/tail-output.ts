const HEADER_START = '\n==> ';
const HEADER_END = ' <==\n';
/** The agent names this file first and last, so that tail prints headers, and a cut shows. */
const BOUNDARY = '/dev/null';

/**
 * Splits what `tail -c +1` prints for several files, by their names. A file that tail could not open is left out.
 * Only the header of a file that was asked for counts as one, so a file's own bytes are not taken for a header.
 */
export function splitTailOutput(output: Buffer, names: ReadonlySet<string>): Map<string, Buffer> {
  const files = new Map<string, Buffer>();
  let open: { name: string; start: number } | undefined;
  for (let at = output.indexOf(HEADER_START); at >= 0; at = output.indexOf(HEADER_START, at + 1)) {
    const lineEnd = output.indexOf('\n', at + 1) + 1;
    const header = lineEnd > 0 ? output.toString('utf8', at + HEADER_START.length, lineEnd) : '';
    const name = header.slice(0, -HEADER_END.length);
    if (!header.endsWith(HEADER_END) || !(names.has(name) || name === BOUNDARY)) continue;
    if (open) files.set(open.name, output.subarray(open.start, at));
    open = name === BOUNDARY ? undefined : { name, start: lineEnd };
  }
  return files;
}

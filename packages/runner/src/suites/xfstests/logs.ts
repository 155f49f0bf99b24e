import { posix } from 'node:path';
import { runProgram } from '../../targets/run-program.js';
import type { RootPlace } from '../suite.js';

const SUFFIXES = ['.notrun', '.out.bad', '.full', '.dmesg'];
const MOST_BYTES_OF_EACH = 1024 * 1024;

const PRINT_FILES = `bytes=$1; shift
for file; do
  if [ -s "$file" ]; then printf '\\n==> %s <==\\n' "$file"; tail -c "$bytes" "$file"; fi
done`;

/** Reads the files that `check` wrote about a test, where its output or else RESULT_BASE says that they are. */
export async function readCheckLogs(
  { target, settings }: RootPlace,
  test: string,
  resultBase: string,
  output: string,
): Promise<Buffer> {
  const files = stemsOfLogs(test, resultBase, output).flatMap((stem) => SUFFIXES.map((suffix) => stem + suffix));
  const args = ['-c', PRINT_FILES, 'sh', String(MOST_BYTES_OF_EACH), ...files];
  return (await runProgram(target, { path: 'sh', args, directory: settings.test_root, environment: {} })).stdout;
}

/** One for each section in which the test started. Elsewhere the files would be an earlier run's. */
function stemsOfLogs(test: string, resultBase: string, output: string): string[] {
  return output.split(/^(?=SECTION +-- )/m).flatMap((part) => {
    if (!part.split('\n').some((line) => line.startsWith(test))) return [];
    const named = [...part.matchAll(/\(see (.+?)\.(?:out\.bad|full|dmesg)\b/g)].map(([, stem]) => stem);
    const section = /^SECTION +-- (\S+)/.exec(part)?.[1] ?? '';
    return [named.find((stem) => stem.endsWith(test)) ?? posix.join(resultBase, section, test)];
  });
}

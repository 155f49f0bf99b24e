// Finds the file system under test without running `check -n`, which formats the scratch device, or its config file.
import { decodeText, splitLines } from '@kernel-cov/core';
import { runProgram } from '../../targets/run-program.js';
import { readTargetVariables } from '../../targets/variables.js';
import type { RootPlace } from '../suite.js';

const FLAG_OF_TYPE = /^-(nfs|afs|glusterfs|cifs|9p|fuse|virtiofs|pvfs2|tmpfs|ubifs|overlay)$/;
const ASSIGNMENT = /(?<=^|\s)(FSTYP|TEST_DEV)=["']?([\w./:-]+)["']?(?=[\s;]|$)/g;

/** Prints the first config file that there is, in the order of xfstests' common/config. */
const PRINT_CONFIG = `host=$(hostname -s) configs=\${HOST_CONFIG_DIR:-configs}
for file in "\${HOST_OPTIONS:-local.config}" "$configs/$host.config" "$configs/$host" /etc/xfsqa.config; do
  if [ -f "$file" ]; then exec cat "$file"; fi
done`;

/** The types that the sections to be run test. Empty if that cannot be told. */
export async function fileSystemsUnderTest({ target, settings }: RootPlace): Promise<string[]> {
  const { environment, check_args: words, test_root: directory } = settings;
  const flagged = words.flatMap((word) => FLAG_OF_TYPE.exec(word)?.[1] ?? []);
  if (flagged.length > 0) return flagged.slice(-1);

  const outputOf = async (path: string, ...args: string[]): Promise<string> =>
    decodeText((await runProgram(target, { path, args, directory, environment })).stdout);
  const valuesOf = (flag: string): string[] => words.filter((_, index) => words[index - 1] === flag);
  const [wanted, unwanted] = [valuesOf('-s'), valuesOf('-S')];
  const inherited = await readTargetVariables(target, ['FSTYP', 'TEST_DEV'], environment);
  const types = new Set<string>();
  for (const { name, FSTYP, TEST_DEV } of sectionsOf(await outputOf('sh', '-c', PRINT_CONFIG), inherited)) {
    if (name && (unwanted.includes(name) || (wanted.length > 0 && !wanted.includes(name)))) continue;
    const type =
      FSTYP || (TEST_DEV && (await outputOf('blkid', '-c', '/dev/null', '-s', 'TYPE', '-o', 'value', TEST_DEV)));
    if (type.trim()) types.add(type.trim());
  }
  return [...types];
}

interface Section {
  /** Empty in a file without sections. */
  name: string;
  FSTYP: string;
  TEST_DEV: string;
}

/** A section keeps the values of the one before it. A value that only a shell could work out is passed over. */
function sectionsOf(config: string, inherited: Omit<Section, 'name'>): Section[] {
  const sections: Section[] = [{ name: '', ...inherited }];
  for (const line of splitLines(config)) {
    const current = sections.at(-1)!;
    const [, name] = /^\s*\[([\w-]+)\]\s*(#.*)?$/.exec(line) ?? [];
    if (name) sections.push({ ...current, name });
    for (const [, variable, value] of line.replace(/#.*/, '').matchAll(ASSIGNMENT))
      current[variable as 'FSTYP' | 'TEST_DEV'] = value;
  }
  return sections.length > 1 ? sections.slice(1) : sections;
}

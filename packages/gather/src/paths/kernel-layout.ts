import { LONGEST_PATH } from './prefixes.js';

const words = (text: string): Set<string> => new Set(text.split(' '));

const TOP_DIRECTORIES = words(
  'arch block certs crypto drivers fs include init io_uring ipc kernel lib mm net rust samples security sound virt',
);
const ARCHITECTURES = words(
  'alpha arc arm arm64 csky hexagon ia64 loongarch m68k microblaze mips nios2 openrisc parisc powerpc riscv s390 sh sparc um x86 xtensa',
);
const HEADER_DIRECTORIES = words(
  'acpi asm-generic crypto drm generated kunit linux media net rdma scsi sound trace uapi vdso video xen',
);
/** Any project has these, so they say nothing about where a kernel tree starts. */
const COMMON_DIRECTORIES = words('include lib samples');

/** A kernel tree has these too, but they hold programs for user space, and so do many home directories. */
const USER_SPACE_DIRECTORIES = words('scripts tools');
/** The parts of tools/ that keep their own copies of kernel files. */
const TOOLS_WITH_COPIES = /^tools\/(arch|include|lib|objtool|perf|virtio|testing\/selftests)\//;

const isTopDirectory = (part: string): boolean => TOP_DIRECTORIES.has(part) || USER_SPACE_DIRECTORIES.has(part);

/** Whether a relative path starts with one of the directories at the top of a kernel tree. */
export const isKernelDirectory = (name: string): boolean => isTopDirectory(name.split('/', 1)[0]);

/** Nearly every kernel object has code from these headers, and no module brings its own. */
export const isCoreHeader = (name: string): boolean => /^(arch\/\w+\/include\/asm|include\/asm-generic)\//.test(name);

/** The index at which `parts` clearly enters a kernel tree, or -1. */
function certainStart(parts: string[]): number {
  const directories = parts.slice(0, -1);
  const firstInclude = directories.indexOf('include');
  // A tree is often called linux-something, but in include/linux/net the word is no tree's name.
  const followsTreeName = (i: number): boolean => {
    const isBelowInclude = firstInclude >= 0 && firstInclude < i;
    return i > 0 && directories[i - 1].startsWith('linux') && !isBelowInclude;
  };
  const afterTreeName = directories.findLastIndex((part, i) => TOP_DIRECTORIES.has(part) && followsTreeName(i));
  if (afterTreeName >= 0) return afterTreeName;
  const start = directories.findIndex(
    (part, i) =>
      part === 'drivers' ||
      (part === 'tools' && TOOLS_WITH_COPIES.test(parts.slice(i, i + 4).join('/'))) ||
      (part === 'sound' && directories[i + 1] === 'drivers') ||
      (part === 'arch' && ARCHITECTURES.has(directories[i + 1])) ||
      (part === 'include' && HEADER_DIRECTORIES.has(directories[i + 1])),
  );
  return directories[start] === 'drivers' ? directories.lastIndexOf('drivers') : start;
}

/**
 * Names each path relative to its kernel tree, judging only by the shape of the paths.
 * A path that does not look like a kernel's keeps its spelling.
 */
export function namesByLayout(paths: readonly string[]): Map<string, string> {
  const roots = new Set<string>();
  for (const path of paths.filter((each) => each.length <= LONGEST_PATH)) {
    const parts = path.split('/');
    const start = certainStart(parts);
    if (start >= 0) roots.add(parts.slice(0, start).join('/'));
  }
  return new Map(paths.map((path) => [path, nameByLayout(path, roots)]));
}

/** `roots` are the directories in which other paths have clearly entered a kernel tree. */
function nameByLayout(path: string, roots: Set<string>): string {
  if (path.length > LONGEST_PATH) return path;
  const parts = path.split('/');
  const directories = parts.slice(0, -1);
  let start = directories.findLastIndex((part, i) => isTopDirectory(part) && roots.has(parts.slice(0, i).join('/')));
  if (start < 0) start = directories.findIndex((part) => TOP_DIRECTORIES.has(part) && !COMMON_DIRECTORIES.has(part));
  return start < 0 ? path : parts.slice(start).join('/');
}

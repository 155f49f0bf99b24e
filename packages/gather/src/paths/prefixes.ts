/** The rest of `path` after the directory `root`, or undefined if it lies elsewhere. */
export function below(root: string, path: string): string | undefined {
  if (root === '/') return path.startsWith('/') ? path.slice(1) : undefined;
  return path.startsWith(root) && path[root.length] === '/' ? path.slice(root.length + 1) : undefined;
}

/** Linux's PATH_MAX. No compiler can have opened a longer path, so no effort is spent on one. */
export const LONGEST_PATH = 4096;

/** The directories above a path, innermost first, each with its final slash. A relative path's last is "". */
export function prefixesOf(path: string): string[] {
  const prefixes: string[] = [];
  for (let end = Math.min(path.length - 2, LONGEST_PATH); end >= 0; end--) {
    if (path[end] === '/') prefixes.push(path.slice(0, end + 1));
  }
  if (!path.startsWith('/') && path !== '') prefixes.push('');
  return prefixes;
}

/** The innermost of `prefixes` that `path` lies below. */
export function innermostPrefix(path: string, prefixes: { has(prefix: string): boolean }): string | undefined {
  return prefixesOf(path).find((prefix) => prefixes.has(prefix) && !path.startsWith('../', prefix.length));
}

import { needTools } from './needs.js';

/**
 * A script for `--target`, which leads to a shell on this machine and logs each connection. While the file `down`
 * exists, the machine is away. The shell has no /dev/kmsg, so that no mark goes into the log of the real kernel.
 */
export function farShell(context, shell = 'sh') {
  needTools(context, 'unshare', 'mount', shell.split(' ')[0]);
  if (process.getuid() !== 0) context.skip('needs root, to hide /dev/kmsg');
  // With an empty PATH, Debian's busybox shell still finds its own tools, and only those.
  const start = shell.startsWith('busybox') ? 'exec env PATH=/nowhere "$(command -v busybox)" sh' : `exec ${shell}`;
  return `#!/bin/sh
echo "$*" >>connections
[ ! -e down ] || { echo 'no route to the board' >&2; exit 255; }
echo 'Welcome to the board'
echo $$ >shell
exec unshare --mount sh -c '[ ! -e /dev/kmsg ] || mount --bind "$0" /dev/kmsg; ${start}' "$PWD/shell"
`;
}

/** What a test does to cut the connection, as a panic would. */
export const CUT_CONNECTION = 'sleep 0.3; kill -KILL -"$(cat "$BENCH/shell")"; sleep 1000';
/** What a test does to make the far side fall silent, as a hang would. */
export const FREEZE = 'sleep 0.3; kill -STOP -"$(cat "$BENCH/shell")"; sleep 1000';

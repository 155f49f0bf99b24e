import { runProgram } from './run-program.js';
import type { Program, Target } from './target.js';

/**
 * The variables with which stdbuf makes a C program flush each line. Without them, a program that prints to a pipe
 * looks silent, and its last words die with it. Undefined on a target that has no stdbuf.
 */
export async function lineBufferingOf(
  target: Target,
  environment: Program['environment'],
): Promise<Record<string, string> | undefined> {
  const script = 'printf "%s\\0%s" "$LD_PRELOAD" "$ASAN_OPTIONS"';
  const { status, stdout } = await runProgram(target, {
    path: 'stdbuf',
    args: ['-oL', 'sh', '-c', script],
    environment,
  });
  const [preload, sanitizerOptions] = stdout.toString().split('\0');
  if (status !== 0 || !preload) return undefined;
  return {
    LD_PRELOAD: preload,
    _STDBUF_O: 'L',
    // AddressSanitizer refuses to start behind any preloaded library unless it is told to.
    ASAN_OPTIONS: ['verify_asan_link_order=0', sanitizerOptions].filter(Boolean).join(':'),
  };
}

import type { DmesgRules } from '../../results/dmesg.js';
import { reportsKernelFault } from '../../results/kernel-faults.js';
import { LineScanner } from '../../results/line-scanner.js';
import type { KtapLine } from './ktap.js';

/** Before a message: a record of /dev/kmsg, or what `dmesg` prints: the level, the time and the caller. */
const PREFIX = /^(?:(\d+),\d+,(\d+),[^;]*;|(?:<(\d+)>)?(?:\[ *(\d+\.\d+)\](?:\[ *[TC]\d+\])? )?)/;

/** In a job's err.txt, before the copy of what debugfs has of its suites. */
export const FROM_DEBUGFS = 'runner: The kernel log cannot be read, so the results are taken from debugfs.\n';

export interface LogLine extends KtapLine {
  /** Undefined for a line that is not from the kernel log. */
  level: number | undefined;
  /** Seconds since the boot. */
  time: number;
}

/** /dev/kmsg escapes every byte that is not printable ASCII. Only a message's first line can be KTAP's own. */
function firstLineOf(message: string): string {
  const bytes = message.replace(/\\x([\da-f]{2})/g, (_, code) => String.fromCharCode(parseInt(code, 16)));
  return Buffer.from(bytes.split('\n', 1)[0], 'latin1').toString();
}

/** The lines of a kernel log, or of KUnit's files in debugfs. */
export function* logLinesOf(chunks: Iterable<Buffer>): Iterable<LogLine> {
  const scanner = new LineScanner('[^\\n]');
  const withoutPrefix = (line: KtapLine): LogLine => {
    const [prefix = '', ofRecord, microseconds = 0, ofDmesg, seconds] = PREFIX.exec(line.text) ?? [];
    const priority: string | undefined = ofRecord ?? ofDmesg;
    const level = priority === undefined ? undefined : Number(priority) & 7;
    return {
      ...line,
      text: firstLineOf(line.text.slice(prefix.length)),
      level,
      time: Number(seconds ?? Number(microseconds) / 1e6),
    };
  };
  for (const chunk of chunks) yield* scanner.push(chunk).map(withoutPrefix);
  yield* scanner.end().map(withoutPrefix);
}

/** A line in the form of `dmesg-warnings`, if it counts as a warning. Suites that pass log errors on purpose. */
export function warningOf({ level, time, text }: LogLine, rules: DmesgRules): string | undefined {
  if (level === undefined || level > rules.warnLevel || rules.ignored.some((regex) => regex.test(text)))
    return undefined;
  const warning = `<${level}> [${time.toFixed(6)}] ${text}\n`;
  return !rules.faultsOnly || reportsKernelFault(warning) ? warning : undefined;
}

import { join } from 'node:path';
import { readText, splitLines, tracefileTestName } from '@kernel-cov/gather';

/** One run of a test binary. A subtest may be `name@dynamic`, and is then the job's only one. */
export interface Job {
  binary: string;
  /** Empty for the whole binary. */
  subtests: string[];
}

/** The names of the tests that a job asks for, as a test list spells them. */
export function testNamesOf({ binary, subtests }: Job): string[] {
  return subtests.length === 0 ? [`igt@${binary}`] : subtests.map((subtest) => `igt@${binary}@${subtest}`);
}

/** `binary (sub1, sub2)`, as in IGT's messages. */
export function describeJob({ binary, subtests }: Job): string {
  return subtests.length === 0 ? binary : `${binary} (${subtests.join(', ')})`;
}

/** IGT's name for the capture of a job or a run. */
export function captureNameOf(text: string): string {
  return tracefileTestName(text).replace(/^_|_$/g, '');
}

/** Line n of a results directory's job list owns its directory `n/`. */
export function readJobList(results: string): Job[] {
  const lines = splitLines(readText(join(results, 'joblist.txt'))).map((line) => line.trim());
  return lines.filter(Boolean).map((line) => {
    const [binary, subtests] = line.split(/\s+/);
    return {
      binary: binary.replace(/\\x([0-9a-f]{2})h/g, (_, code) => String.fromCharCode(parseInt(code, 16))),
      subtests: subtests?.split(',') ?? [],
    };
  });
}

/** A space would end the binary's name, so it is escaped as metadata.txt escapes. */
export function jobListText(jobs: readonly Job[]): string {
  const escape = (name: string): string =>
    name.replace(/[\s\\]/g, (c) => (c > '\xff' ? c : `\\x${c.charCodeAt(0).toString(16).padStart(2, '0')}h`));
  return jobs
    .map(({ binary, subtests }) => `${escape(binary)}${subtests.length > 0 ? ` ${subtests.join()}` : ''}\n`)
    .join('');
}

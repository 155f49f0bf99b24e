/** The exit statuses of IGT's test protocol. */
export const TEST_EXIT = { pass: 0, skip: 77, invalid: 79, fail: 98, abort: 112 } as const;

export const RESULTS = [
  'crash',
  'pass',
  'dmesg-fail',
  'dmesg-warn',
  'skip',
  'incomplete',
  'abort',
  'timeout',
  'notrun',
  'fail',
  'warn',
] as const;
export type Result = (typeof RESULTS)[number];

const WORST_FIRST: readonly Result[] = [
  'abort',
  'crash',
  'timeout',
  'incomplete',
  'dmesg-fail',
  'fail',
  'dmesg-warn',
  'warn',
  'pass',
  'skip',
  'notrun',
];

export const worstOf = (results: readonly unknown[]): Result | undefined =>
  WORST_FIRST.find((result) => results.includes(result));

/** A line with which a test says that a subtest starts or has ended. */
export interface Marker {
  kind: 'start' | 'result';
  isDynamic: boolean;
  name: string;
  /** For a result. */
  word?: string;
  seconds?: number;
}

const MARKER = /^(?:Starting (dynamic )?subtest: (.*)|(Dynamic s|S)ubtest ([\w-]+): (\S*)(?: \(([\d.]+))?.*)$/s;

export function parseMarker(line: string): Marker | undefined {
  const [whole, dynamic, started, prefix, name, word, seconds] = MARKER.exec(line.replace(/\r$/, '')) ?? [];
  if (!whole) return undefined;
  if (started !== undefined) return { kind: 'start', isDynamic: dynamic !== undefined, name: started.trim() };
  return { kind: 'result', isDynamic: prefix !== 'S', name, word, seconds: parseFloat(seconds) || 0 };
}

export function formatMarker({ kind, isDynamic, name, word, seconds = 0 }: Marker): string {
  if (kind === 'start') return `Starting ${isDynamic ? 'dynamic ' : ''}subtest: ${name}`;
  return `${isDynamic ? 'Dynamic s' : 'S'}ubtest ${name}: ${word} (${seconds.toFixed(3)}s)`;
}

const RESULT_WORDS = new Map<string | undefined, Result>([
  ['SUCCESS', 'pass'],
  ['SKIP', 'skip'],
  ['FAIL', 'fail'],
  ['CRASH', 'crash'],
  ['TIMEOUT', 'timeout'],
]);

export const resultOfWord = (word: string | undefined): Result => RESULT_WORDS.get(word) ?? 'incomplete';

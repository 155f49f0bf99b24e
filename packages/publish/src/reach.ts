import { join } from 'node:path';
import { type Coverage, jsonDocuments } from '@kernel-cov/capture';
import { batched, CovError, isFile, openBytes, readText, writeOutput } from '@kernel-cov/core';
import { DATA, type TestsOfLines, testsOfLinesData } from '@kernel-cov/report';
import * as z from 'zod/mini';
import { DAMAGED_REPORT_HINT, DAMAGED_RUN_HINT, STORE_VERSION } from './store.js';

/** Which tests reach each line of a file, by their indexes in the run's list of tests. */
export type Reach = (file: string) => TestsOfLines | undefined;

const stored = z.object({
  formatVersion: z.literal(STORE_VERSION),
  name: z.string(),
  sets: z.array(z.union([z.string(), z.array(z.number())])),
  setOfLine: z.record(z.string(), z.number()),
  background: z.optional(z.array(z.number())),
});

export function testsAtLine(data: TestsOfLines | undefined, line: number): number[] {
  const set = data?.sets[data.setOfLine[line]] ?? [];
  if (typeof set !== 'string') return set;
  // A string is a bitmap in base64, with the lowest bit of its first byte for test 0.
  const bitmap = Buffer.from(set, 'base64');
  const tests: number[] = [];
  for (let test = 0; test < bitmap.length * 8; test++) {
    const mask = 1 << (test % 8);
    if (bitmap[Math.floor(test / 8)] & mask) tests.push(test);
  }
  return tests;
}

export function reachOfCoverage(coverage: Coverage): Reach {
  return (name) => {
    const file = coverage.file(name);
    return file && testsOfLinesData(file, coverage);
  };
}

/** Reads the scripts that the report's source pages load. A report from genhtml has none. */
export function reachOfReport(directory: string): Reach {
  return (name) => {
    const file = join(directory, DATA.testsOfLines(name));
    if (!isFile(file)) return undefined;
    // The script is one call, whose argument is a JSON pair with the data second.
    const json = /\((.*)\)/s.exec(readText(file))?.[1];
    if (!json) return undefined;
    try {
      return stored.parse({ ...JSON.parse(json)[1], formatVersion: STORE_VERSION, name });
    } catch {
      throw new CovError(`${file} is damaged`, DAMAGED_REPORT_HINT);
    }
  };
}

/** A line of JSON for each file in which something ran. */
export function writeReach(file: string, coverage: Coverage, reach: Reach): Promise<void> {
  function* jsonLines(): Iterable<string> {
    for (const { name, lines } of coverage.files) {
      const data = lines.counts.some((count) => count > 0) ? reach(name) : undefined;
      if (!data) continue;
      const { sets, setOfLine, background } = data;
      yield `${JSON.stringify({ formatVersion: STORE_VERSION, name, sets, setOfLine, background })}\n`;
    }
  }
  return writeOutput(file, batched(jsonLines()), { durable: true });
}

export async function readReach(file: string, wanted: Set<string>): Promise<Reach> {
  const found = new Map<string, TestsOfLines>();
  if (wanted.size === 0 || !isFile(file)) return () => undefined;
  for await (const [document] of jsonDocuments(file, (await openBytes(file)).chunks)) {
    if (!wanted.has((document as { name: string }).name)) continue;
    const { data } = stored.safeParse(document);
    if (!data) throw new CovError(`${file} is damaged`, DAMAGED_RUN_HINT);
    found.set(data.name, data);
  }
  return (name) => found.get(name);
}

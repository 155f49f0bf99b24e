import { join } from 'node:path';
import { type Coverage, jsonDocuments } from '@kernel-cov/capture';
import { batched, CovError, isFile, openBytes, readText, writeOutput } from '@kernel-cov/core';
import { DATA, TestMatrix, type TestsOfLines, testsOfLinesData } from '@kernel-cov/report';
import * as z from 'zod/mini';
import { RUN_REMEDY, STORE_VERSION } from './store.js';

/** Which tests reach each line of a file, by their indexes in the run's list of tests. */
export type Reach = (file: string) => TestsOfLines | undefined;

const stored = z.object({
  formatVersion: z.literal(STORE_VERSION),
  name: z.string(),
  sets: z.array(z.union([z.string(), z.array(z.number())])),
  setOfLine: z.record(z.string(), z.number()),
});

export function testsAtLine(data: TestsOfLines | undefined, line: number): number[] {
  const set = data?.sets[data.setOfLine[line]] ?? [];
  if (typeof set !== 'string') return set;
  const bits = Buffer.from(set, 'base64');
  return Array.from({ length: bits.length * 8 }, (_, test) => test).filter(
    (test) => (bits[test >> 3] >> (test & 7)) & 1,
  );
}

export function reachOfCoverage(coverage: Coverage): Reach {
  return (name) => coverage.file(name) && testsOfLinesData(coverage.file(name)!, TestMatrix.of(coverage));
}

/** A finished report has the same facts in the data of its source pages. One from genhtml has none. */
export function reachOfReport(directory: string): Reach {
  return (name) => {
    const file = join(directory, DATA.testsOfLines(name));
    const json = isFile(file) ? /\((.*)\)/s.exec(readText(file))?.[1] : undefined;
    try {
      return json ? stored.parse({ ...JSON.parse(json)[1], formatVersion: STORE_VERSION, name }) : undefined;
    } catch {
      throw new CovError(`${file} is damaged`, 'Make the report again.');
    }
  };
}

/** A line of JSON for each file in which something ran. */
export function writeReach(file: string, coverage: Coverage, reach: Reach): Promise<void> {
  function* lines(): Iterable<string> {
    for (const {
      name,
      lines: { counts },
    } of coverage.files) {
      const data = counts.some((count) => count > 0) ? reach(name) : undefined;
      if (data)
        yield `${JSON.stringify({ formatVersion: STORE_VERSION, name, sets: data.sets, setOfLine: data.setOfLine })}\n`;
    }
  }
  return writeOutput(file, batched(lines()), { durable: true });
}

export async function readReach(file: string, wanted: Set<string>): Promise<Reach> {
  const found = new Map<string, TestsOfLines>();
  if (wanted.size === 0 || !isFile(file)) return () => undefined;
  for await (const [document] of jsonDocuments(file, (await openBytes(file)).chunks)) {
    if (!wanted.has((document as { name: string }).name)) continue;
    const { data } = stored.safeParse(document);
    if (!data) throw new CovError(`${file} is damaged`, RUN_REMEDY);
    found.set(data.name, data);
  }
  return (name) => found.get(name);
}

import { analyseFile } from '../../source/line-states.js';
import { changeOfContent } from '../../source/source-check.js';
import { SourceText } from '../../source/source-text.js';
import { inferredLines } from '../inferred-lines.js';
import { sourcePage } from '../pages/source.js';
import type { Site } from '../site.js';
import { fromSentFile, type SourceJob, type SourceResult } from './job.js';

/** Analyses a source file and writes its page, on whichever thread. */
export function runSourceJob(job: SourceJob, site: Site): SourceResult {
  const { content, testCounts, background, dropped, marks, abridged, allIds } = job;
  const file = fromSentFile(job.file);
  const unfiltered = job.unfiltered ? fromSentFile(job.unfiltered) : file;
  const source = content && new SourceText(Buffer.from(content.buffer, content.byteOffset, content.length));
  const change = (source && job.checksContent ? changeOfContent(unfiltered, source) : undefined) ?? job.knownChange;
  const { states, ...analysis } = analyseFile(file, source);
  const inferred = source && !change ? inferredLines(unfiltered, file, source, marks?.keys()) : new Map();
  for (const line of job.excludedLines) inferred.delete(line);
  const listing = { file, source, states, testCounts, background, inferred, dropped, marks, abridged, allIds };
  site.addPage(sourcePage(job, { analysis, listing, sourceChange: change?.evidence }));
  return { ...analysis, hasSource: source !== undefined, change };
}

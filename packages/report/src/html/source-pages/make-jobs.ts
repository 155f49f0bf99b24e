import { endPoint, type FileCoverage } from '@kernel-cov/capture';
import type { Filters } from '../../filters/filters.js';
import { TestMatrix } from '../../questions/test-matrix.js';
import { changeOfTime } from '../../source/source-check.js';
import { SourceText } from '../../source/source-text.js';
import type { ReportContent } from '../context.js';
import { droppedInFile } from '../dropped.js';
import { lineMarks } from '../marks.js';
import { pathTo, type TreeDirectory, type TreeFile } from '../tree.js';
import { type Named, type SourceJob, toSentFile } from './job.js';

/** Past this many instrumented lines, a single file shows only the source around what ran or changed. */
const MOST_LINES_IN_FULL = 10_000;

/** A file, and where it is in its directory. */
export interface SourceEntry extends TreeFile {
  directory: TreeDirectory;
  index: number;
}

/** Only such a file's page needs to know of the tests. */
export const hasHits = ({ totals }: TreeFile): boolean => Object.values(totals).some(({ hit }) => hit > 0);

const named = (entry: TreeFile | undefined): Named | undefined =>
  entry && { name: entry.file.name, label: entry.label };

/** The jobs hold the sources, since only the measurement's trees know which files may be read. */
export function jobMaker(
  { measurement, summary, sourcesUnchecked = false }: ReportContent,
  singleFile: boolean,
): (entry: SourceEntry) => SourceJob {
  const { coverage, trees, times, filters, changedSources } = measurement;
  const marksByFile = lineMarks(summary);
  return (entry) => {
    const { file, label, directory, index } = entry;
    const unfiltered = measurement.unfiltered.file(file.name)!;
    const content = trees.readSource(file);
    const marks = marksByFile.get(file.name);
    // A copy, because a view would take its whole array along to a thread.
    const lineRange = [file.firstPoint, file.firstPoint + file.lines.numbers.length];
    const mayInfer = content && (hasHits(entry) || marks);
    return {
      file: toSentFile(file),
      unfiltered: pointCountOf(unfiltered) > pointCountOf(file) ? toSentFile(unfiltered) : undefined,
      content,
      label,
      directories: pathTo(directory),
      previous: named(directory.files[index - 1]),
      next: named(directory.files[index + 1]),
      testCounts: hasHits(entry) ? TestMatrix.of(coverage).counts.slice(...lineRange) : new Int32Array(0),
      background: coverage.background?.isHit.slice(...lineRange),
      marks,
      dropped: summary.dropped && droppedInFile(file, unfiltered),
      excludedLines: mayInfer && filters.judgesText ? linesExcludedBy(filters, new SourceText(content)) : new Set(),
      knownChange: sourcesUnchecked ? content && changeOfTime(file, times) : changedSources.get(file.name),
      checksContent: sourcesUnchecked,
      abridged: singleFile && summary.totals.lines.total > MOST_LINES_IN_FULL,
      allIds: singleFile,
    };
  };
}

const pointCountOf = (file: FileCoverage): number => endPoint(file) - file.firstPoint;

function linesExcludedBy(filters: Filters, source: SourceText): Set<number> {
  const lines = new Set<number>();
  for (let line = 1; line <= source.lineCount; line++) if (!filters.keepsLine(source.line(line))) lines.add(line);
  return lines;
}

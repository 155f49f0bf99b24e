import { xml } from '@kernel-cov/core';
import type { Measurement } from '../measurement.js';
import { branchesOnLine } from './line-branches.js';

/** SonarQube's generic coverage, which has no counts and no functions. */
export function* sonarqube({ coverage }: Measurement): Iterable<string> {
  yield '<?xml version="1.0" encoding="UTF-8"?>\n<coverage version="1">\n';
  for (const file of coverage.files) {
    yield `<file path="${xml(file.name)}">\n`;
    for (const [row, line] of file.lines.numbers.entries()) {
      const { hit, total } = branchesOnLine(file, line);
      const branches = total === 0 ? '' : ` branchesToCover="${total}" coveredBranches="${hit}"`;
      yield `<lineToCover lineNumber="${line}" covered="${file.lines.counts[row] > 0}"${branches}/>\n`;
    }
    yield '</file>\n';
  }
  yield '</coverage>\n';
}

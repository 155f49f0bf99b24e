import { ByteWriter } from '@kernel-cov/gather';
import type { FileAnalysis } from '../../source/line-states.js';
import type { SourceText } from '../../source/source-text.js';
import { PAGE, type Page } from '../links.js';
import { ListingWriter } from '../listing.js';
import { template } from '../template.js';
import sourceTemplate from '../templates/source.hbs';
import type { TreeDirectory, TreeFile } from '../tree.js';
import { breadcrumbs } from './directory.js';

const render = template(sourceTemplate);
const ROWS_MARK = '<!-- rows -->';
const rows = new ByteWriter(1024 * 1024);

export interface SourceView extends TreeFile {
  directory: TreeDirectory;
  source: SourceText | undefined;
  analysis: FileAnalysis;
}

export function sourcePage({ label, file, totals, directory, source, analysis }: SourceView): Page {
  const path = PAGE.source(file.name);
  return {
    path,
    title: file.name,
    section: PAGE.directory(''),
    body(links) {
      const { names, startLines, counts } = file.functions;
      const [before, after] = render({
        label,
        totals,
        crumbs: breadcrumbs(directory, links),
        misses: analysis.misses,
        noSource: !source,
        outdated: source && (file.lines.numbers.at(-1) ?? 0) > source.lineCount,
        functions: names.map((name, index) => ({
          name,
          href: links.to(path, startLines[index] > 0 ? `L${startLines[index]}` : undefined),
          line: startLines[index],
          calls: counts[index],
          lines: analysis.functionLines[index],
        })),
      }).split(ROWS_MARK);
      rows.length = 0;
      new ListingWriter(rows, { file, source, states: analysis.states, idPrefix: links.id('L') }).write();
      return [before, rows.view(), after];
    },
  };
}

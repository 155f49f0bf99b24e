import { dirname } from 'node:path';
import { type FileCoverage, type Ratio, sumTotals, type Totals, totalsOf } from '@kernel-cov/capture';
import { addToGroup, batched, type Chunks, compareText, VERSION, xml } from '@kernel-cov/core';
import type { Measurement } from '../measurement.js';
import { branchesOnLine } from './line-branches.js';

/** GitLab refuses a larger file, but merges several, so a large export is split. */
export const COBERTURA_MOST_BYTES = 10 * 1024 * 1024;
const MOST_SOURCES = 100;
/** Generous allowances for the elements around the classes. */
const HEADER_BYTES = 64 * 1024;
const PACKAGE_BYTES = 160;

/** Cobertura comes from Java: a source file is a class there, and a directory a package. */
interface Class {
  file: FileCoverage;
  text: string;
}

/** Complete documents, each within `mostBytes` unless one source file alone is larger. */
export function* coberturaParts({ coverage }: Measurement, mostBytes: number): Iterable<Chunks> {
  let classes: Class[] = [];
  let size = HEADER_BYTES;
  for (const file of coverage.files.toSorted((a, b) => compareText(dirname(a.name), dirname(b.name)))) {
    const text = classElement(file);
    const bytes = Buffer.byteLength(text) + Buffer.byteLength(xml(file.name)) + PACKAGE_BYTES;
    if (size + bytes > mostBytes && classes.length > 0) {
      yield batched(document(classes));
      classes = [];
      size = HEADER_BYTES;
    }
    classes.push({ file, text });
    size += bytes;
  }
  yield batched(document(classes));
}

const rate = ({ hit, total }: Ratio): string => (total === 0 ? '0' : String(Number((hit / total).toFixed(8))));
const rates = ({ lines, branches }: Totals): string =>
  `line-rate="${rate(lines)}" branch-rate="${rate(branches)}" complexity="0"`;
const totalsOfAll = (classes: Class[]): Totals => sumTotals(classes.map(({ file }) => totalsOf(file)));

/** The directory that the file's name is relative to. */
function sourceRootOf({ path, name }: FileCoverage): string | undefined {
  if (!path.endsWith(`/${name}`)) return undefined;
  return path.slice(0, -name.length - 1) || '/';
}

function* document(classes: Class[]): Iterable<string> {
  const totals = totalsOfAll(classes);
  const { lines, branches } = totals;
  const roots = new Set(classes.flatMap(({ file }) => sourceRootOf(file) ?? []));
  yield '<?xml version="1.0" encoding="UTF-8"?>\n';
  // No timestamp: the same inputs give the same bytes.
  yield `<coverage ${rates(totals)} lines-covered="${lines.hit}" lines-valid="${lines.total}" branches-covered="${branches.hit}" `;
  yield `branches-valid="${branches.total}" version="kernel-cov ${VERSION}" timestamp="0">\n<sources>\n`;
  for (const root of [...roots].slice(0, MOST_SOURCES)) yield `<source>${xml(root)}</source>\n`;
  yield '</sources>\n<packages>\n';
  const packages = new Map<string, Class[]>();
  for (const each of classes) addToGroup(packages, dirname(each.file.name), each);
  for (const [directory, members] of packages) {
    yield `<package name="${xml(directory)}" ${rates(totalsOfAll(members))}><classes>\n`;
    yield* members.map(({ text }) => text);
    yield '</classes></package>\n';
  }
  yield '</packages>\n</coverage>\n';
}

function classElement(file: FileCoverage): string {
  const { functions, lines } = file;
  const methods = functions.names.map((name, index) => {
    const calls = functions.counts[index];
    const line = `<line number="${functions.startLines[index] || 1}" hits="${calls}"/>`;
    return `<method name="${xml(name)}" signature="" line-rate="${Number(calls > 0)}" branch-rate="0" complexity="0"><lines>${line}</lines></method>\n`;
  });
  const rows = Array.from(lines.numbers, (line, row) => {
    const { hit, total } = branchesOnLine(file, line);
    const branches =
      total === 0 ? '' : ` branch="true" condition-coverage="${Math.floor((100 * hit) / total)}% (${hit}/${total})"`;
    return `<line number="${line}" hits="${lines.counts[row]}"${branches}/>\n`;
  });
  const name = xml(file.name);
  return `<class name="${name}" filename="${name}" ${rates(totalsOf(file))}>\n<methods>\n${methods.join('')}</methods>\n<lines>\n${rows.join('')}</lines>\n</class>\n`;
}

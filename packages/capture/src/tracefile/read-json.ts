import { InputError, LIMITS } from '@kernel-cov/core';
import { recordedSourcePath } from '@kernel-cov/gather';
import { corruptConditions } from '../gcov/conditions.js';
import { type Draft, PRIME_PATHS_WARNING } from '../model/draft.js';
import { type KindName, KINDS } from '../model/kinds.js';
import { MOST_TERMS } from '../model/outcomes.js';
import { normalizeCount } from './counts.js';
import { jsonDocuments, malformedJson } from './json-documents.js';
import { Section, TOO_MANY_BRANCHES, UNREACHED } from './section.js';

/** Marks our own JSON export. */
export const JSON_FORMAT = { format: 'kernel-cov', formatVersion: 1 } as const;

type Fields = Record<string, unknown>;

class ShapeError extends Error {}

function expected(what: string, value: unknown): never {
  throw new ShapeError(`expected ${what}, found ${describeValue(value)}`);
}

function describeValue(value: unknown): string {
  if (value === undefined) return 'nothing';
  return typeof value === 'object' ? 'a structure' : String(value).slice(0, 40);
}

// Checked by hand: a schema library would copy each of a million records.
const object = (value: unknown): Fields =>
  typeof value === 'object' && value !== null ? (value as Fields) : expected('an object', value);
const list = (value: unknown = []): unknown[] => (Array.isArray(value) ? value : expected('a list', value));
const name = (value: unknown): string =>
  typeof value === 'string' && value && !value.includes('\0') ? value : expected('a name', value);
const count = (value: unknown = 0): number =>
  typeof value === 'number' ? normalizeCount(value) : expected('a count', value);

function lineNumber(value: unknown = 0): number {
  const number = typeof value === 'string' ? Number(value) : (value as number);
  return Number.isInteger(number) && number >= 0 && number <= LIMITS.lineNumber
    ? number
    : expected('a line number', value);
}

/** Reads gcov's JSON, IGT's reworking of it, and our own export. */
export async function readJson(chunks: AsyncIterable<Buffer>, draft: Draft): Promise<void> {
  draft.startTest('');
  for await (const [value, line] of jsonDocuments(draft.input, chunks)) {
    const document = value as Fields;
    try {
      if (document.format === JSON_FORMAT.format) readOurs(document, draft);
      else if (document.format_version === 'parse_info v1.0') readIgt(document, draft, line);
      else if (document.format_version === '1' || document.format_version === '2') readGcov(document, draft, line);
      else
        throw new InputError(
          draft.input,
          'JSON that holds no coverage in a format we know',
          'Give the output of gcov --json-format or cov-info.',
          line,
        );
    } catch (error) {
      throw error instanceof ShapeError ? malformedJson(draft.input, line, error.message) : error;
    }
  }
}

function readSection(draft: Draft, path: string, fill: (section: Section) => void): void {
  const section = new Section(draft, draft.points.file(path, false));
  fill(section);
  if (!section.finish()) throw new ShapeError(TOO_MANY_BRANCHES);
}

/** Reads one function or line of a document that starts on `documentLine`. A malformed one is dropped, and reading goes on. */
function readOrDrop(section: Section, documentLine: number, read: () => void): void {
  try {
    read();
  } catch (error) {
    if (!(error instanceof ShapeError)) throw error;
    section.dropRecord(documentLine, error.message);
  }
}

function addGcovFunction(section: Section, functionName: unknown, fields: Fields): void {
  section.addFunction(
    name(functionName),
    lineNumber(fields.start_line),
    lineNumber(fields.end_line),
    count(fields.execution_count),
  );
}

function addGcovLine(section: Section, line: number, fields: Fields): void {
  const hits = count(fields.count);
  section.addLine(line, hits);
  // The rule of intermediate_json_to_info in lcov 1.16's geninfo.
  const unreached = hits === 0 && fields.unexecuted_block !== false;
  list(fields.branches).forEach((each, branch) => {
    const taken = unreached ? UNREACHED : count(object(each ?? {}).count);
    section.addBranch({ line, block: 0, branch, marks: 0, taken });
  });
}

/** gcov counts every bit as covered, so a total that does not add up shows a bit beyond the last term. */
function isCorrupt(decision: unknown): boolean {
  const { count: outcomes, covered, not_covered_true: whenTrue, not_covered_false: whenFalse } = Object(decision);
  return Array.isArray(whenTrue) && Array.isArray(whenFalse) && covered + whenTrue.length + whenFalse.length > outcomes;
}

function hasCorruptConditions(file: Fields): boolean {
  return list(file.lines).some((line) => {
    const { conditions } = Object(line);
    return Array.isArray(conditions) && conditions.some(isCorrupt);
  });
}

function addGcovDecision(section: Section, line: number, fields: Fields): void {
  const terms = count(fields.count) / 2;
  if (!Number.isInteger(terms) || terms < 1 || terms > MOST_TERMS) expected('a number of outcomes', fields.count);
  const [missingTrue, missingFalse] = [list(fields.not_covered_true), list(fields.not_covered_false)];
  if (count(fields.covered) + missingTrue.length + missingFalse.length !== 2 * terms) {
    expected('as many covered and missing outcomes as the decision has', fields.covered);
  }
  for (let term = 0; term < terms; term++) {
    section.addNextOutcome(line, { terms, term, value: true }, missingTrue.includes(term) ? 0 : 1);
    section.addNextOutcome(line, { terms, term, value: false }, missingFalse.includes(term) ? 0 : 1);
  }
}

function readGcov(document: Fields, draft: Draft, documentLine: number): void {
  const directory = document.current_working_directory ? name(document.current_working_directory) : '';
  const files = list(document.files).map(object);
  // A document is one object, and what corrupts one of its decisions may have changed any other.
  const isTrusted = !files.some(hasCorruptConditions);
  if (!isTrusted) draft.skippedParts.push(corruptConditions(String(document.data_file ?? draft.input), 'some'));
  for (const file of files) {
    readSection(draft, recordedSourcePath(directory, name(file.file)), (section) => {
      for (const each of list(file.functions)) {
        readOrDrop(section, documentLine, () => addGcovFunction(section, object(each).name, object(each)));
        if ((each as Fields | null)?.total_prime_paths) draft.warn(PRIME_PATHS_WARNING);
      }
      for (const each of list(file.lines)) {
        readOrDrop(section, documentLine, () => {
          const fields = object(each);
          const line = lineNumber(fields.line_number);
          addGcovLine(section, line, fields);
          if (isTrusted)
            for (const decision of list(fields.conditions)) addGcovDecision(section, line, object(decision));
        });
      }
    });
  }
}

function readIgt(document: Fields, draft: Draft, documentLine: number): void {
  for (const [path, file] of Object.entries(object(document.files ?? {}))) {
    readSection(draft, name(path), (section) => {
      for (const [key, each] of Object.entries(object(object(file).func ?? {})))
        readOrDrop(section, documentLine, () => addGcovFunction(section, key, object(each)));
      for (const [key, each] of Object.entries(object(object(file).line ?? {})))
        readOrDrop(section, documentLine, () => addGcovLine(section, lineNumber(key), object(each)));
    });
  }
}

const OUR_ROW_READERS: Record<KindName, (section: Section, row: unknown[]) => void> = {
  lines: (section, [line, hits]) => section.addLine(lineNumber(line), count(hits)),
  functions: (section, [line, hits, functionName]) =>
    section.addFunction(name(functionName), lineNumber(line), 0, count(hits)),
  branches: (section, [line, position, hits]) =>
    section.addBranch({
      line: lineNumber(line),
      block: 0,
      branch: lineNumber(position),
      marks: 0,
      taken: hits === null ? UNREACHED : count(hits),
    }),
  conditions(section, [line, shown, terms, decision, term, value]) {
    if (typeof value !== 'boolean') expected('true or false', value);
    const outcome = { terms: count(terms), decision: count(decision), term: count(term), value };
    if (!section.addOutcome(lineNumber(line), outcome, count(shown))) expected("one of a decision's terms", term);
  },
};

function readOurs(document: Fields, draft: Draft): void {
  if (typeof document.formatVersion !== 'number') expected('a number as formatVersion', document.formatVersion);
  if (document.formatVersion > JSON_FORMAT.formatVersion) {
    throw new InputError(draft.input, 'it was written by a newer kernel-cov', 'Upgrade kernel-cov to read it.');
  }
  for (const file of list(document.files).map(object)) {
    readSection(draft, name(file.path), (section) => {
      for (const kind of KINDS) {
        for (const row of list(file[kind.name]).map(list)) OUR_ROW_READERS[kind.name](section, row);
      }
    });
  }
}

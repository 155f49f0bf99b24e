import { decodeBytes, formatBytes, InputError, LIMITS } from '@kernel-cov/core';
import type { Draft } from '../model/draft.js';
import { WHOLE_FILE } from '../model/versions.js';
import { EXCEPTION_MARK, FALL_THROUGH_MARK } from './branch-dialects.js';
import { parseCount } from './counts.js';
import { type IdleSection, IdleSections } from './idle-sections.js';
import { afterLineEnd, PlainRecordReader } from './plain-records.js';
import { Section, TOO_MANY_BRANCHES, UNREACHED } from './section.js';
import { CR, LF, wholeLines } from './whole-lines.js';

export interface LcovOptions {
  /** The tracefile is lcov's capture of the draft's one test, made just now from notes. */
  captured?: boolean;
  mapPath?: (path: string) => string;
}

/** Reads lcov text of any dialect into a draft. A bad record is dropped; a broken structure is an `InputError`. */
export async function readLcov(chunks: AsyncIterable<Buffer>, draft: Draft, options: LcovOptions = {}): Promise<void> {
  const parser = new LcovParser(draft, options);
  for await (const lines of wholeLines(chunks)) parser.parse(lines);
  parser.finish();
}

const FIRST_OF_SF = 'S'.charCodeAt(0);
const FIRST_OF_END = 'e'.charCodeAt(0);

/** Totals are recomputed. */
const IGNORED_RECORDS = new Set(['LF', 'LH', 'FNF', 'FNH', 'BRF', 'BRH', 'MCF', 'MCH']);

const DATA_RECORDS = new Set(['DA', 'BRDA', 'FN', 'FNDA', 'FNL', 'FNA', 'MCDC']);
/** Binary data, or a section's boundary in mid-line: the records that follow may be another source file's. */
// oxlint-disable-next-line no-control-regex
const SIGN_OF_DAMAGE = /[\0-\x08]|[SK]F:|end_of_record/;

class LcovParser {
  private lineNumber = 0;
  private test = '';
  private section: Section | undefined;
  private sections = 0;
  /** Where the latest section ended, counted from the start of the current chunk. Negative if in an earlier one. */
  private sectionEnd = 0;
  private sawTestName = false;
  /** lcov 2.2 and later: the start and end line for each index of the section's `FNL` records. */
  private readonly functionPlaces = new Map<string, [number, number]>();
  private readonly plainRecords = new PlainRecordReader();
  private readonly idleSections: IdleSections;

  constructor(
    private readonly draft: Draft,
    private readonly options: LcovOptions,
  ) {
    this.idleSections = IdleSections.of(draft);
  }

  /** `bytes` holds whole lines. */
  parse(bytes: Buffer): void {
    let at = 0;
    while (at < bytes.length) {
      const sectionsBefore = this.sections;
      at = this.section ? this.parseLine(bytes, at) : this.parseSection(bytes, at);
      if (this.sections === sectionsBefore) continue;
      this.checkSectionSize(at);
      this.sectionEnd = at;
    }
    if (this.section?.isPastLimit) throw this.malformed(TOO_MANY_BRANCHES);
    this.checkSectionSize(bytes.length);
    this.sectionEnd -= bytes.length;
  }

  private checkSectionSize(position: number): void {
    if (position - this.sectionEnd > LIMITS.tracefileSectionBytes) {
      throw this.malformed(`no end_of_record within the limit of ${formatBytes(LIMITS.tracefileSectionBytes)}`);
    }
  }

  /** Reads a line between sections. If that opens one, reads as much of it as `bytes` has. Returns where it stopped. */
  private parseSection(bytes: Buffer, start: number): number {
    const mayBeIdle = bytes[start] === FIRST_OF_SF && !this.options.captured;
    const known = mayBeIdle ? this.idleSections.find(bytes, start) : undefined;
    if (known) return this.repeatIdleSection(known, bytes, start);

    const linesBefore = this.lineNumber;
    let at = this.parseLine(bytes, start);
    const { section } = this;
    if (!section) return at;
    let lastLineStart = start;
    while (this.section === section && at < bytes.length) {
      lastLineStart = at;
      at = this.parseLine(bytes, at);
    }
    const endedPlainly = !this.section && bytes[lastLineStart] === FIRST_OF_END;
    if (endedPlainly && !section.hasData && !this.options.captured) {
      this.idleSections.add({
        bytes: bytes.subarray(start, lastLineStart),
        lineCount: this.lineNumber - linesBefore - 1,
        points: new Int32Array(section.points),
        declaredIn: this.draft.status,
      });
    }
    return at;
  }

  /** Has the effect of parsing the section again. Returns where it ends. */
  private repeatIdleSection(known: IdleSection, bytes: Buffer, start: number): number {
    this.draft.startTest(this.test);
    if (!known.declaredIn.accepted && known.declaredIn !== this.draft.status) {
      this.draft.declareAll(known.points);
      known.declaredIn = this.draft.status;
    }
    this.lineNumber += known.lineCount;
    this.sections++;
    return this.skipEndOfRecord(bytes, start + known.bytes.length);
  }

  /** If more text follows on that line it is left for `parseLine`, which ignores an `end_of_record` outside a section. */
  private skipEndOfRecord(bytes: Buffer, start: number): number {
    const next = afterLineEnd(bytes, start + 'end_of_record'.length);
    if (next < 0) return start;
    this.lineNumber++;
    return next;
  }

  private parseLine(bytes: Buffer, start: number): number {
    this.lineNumber++;
    const next = this.section ? this.plainRecords.read(bytes, start, this.section) : -1;
    return next >= 0 ? next : this.readAnyLine(bytes, start);
  }

  finish(): void {
    if (this.section) throw this.cutShort(this.section);
    if (this.sections > 0 || this.options.captured) return;
    throw new InputError(this.draft.input, 'the file is empty: it holds no coverage records', 'Capture it again.');
  }

  private readAnyLine(bytes: Buffer, start: number): number {
    let end = start;
    while (bytes[end] !== LF && bytes[end] !== CR) end++;
    if (end - start > LIMITS.tracefileLineBytes) {
      throw this.malformed(`a line is longer than the limit of ${formatBytes(LIMITS.tracefileLineBytes)}`);
    }
    const hasByteOrderMark = bytes[start] === 0xef && bytes[start + 1] === 0xbb && bytes[start + 2] === 0xbf;
    if (end > start) this.readRecord(decodeBytes(bytes, hasByteOrderMark ? start + 3 : start, end).trim());
    return afterLineEnd(bytes, end);
  }

  private readRecord(text: string): void {
    // DOS ends a file with Ctrl-Z.
    if (text === '' || text[0] === '#' || text === '\x1a') return;
    if (text.startsWith('end_of_record')) {
      this.endSection();
      // cat runs two files together when the first lacks its last line end.
      const rest = text.slice('end_of_record'.length).trim();
      if (rest.startsWith('end_of_record')) throw this.unreadable(text);
      return this.readRecord(rest);
    }
    const colon = text.indexOf(':');
    const tag = text.slice(0, Math.max(colon, 0));
    const value = text.slice(colon + 1);
    if (tag === 'TN') {
      this.test = value.trim().replace(/,diff$/, '');
      this.sawTestName = true;
      return;
    }
    if (tag === 'SF' || tag === 'KF') return this.startSection(value.trim());
    if (IGNORED_RECORDS.has(tag) && !SIGN_OF_DAMAGE.test(text)) return;
    if (this.section && this.readData(tag, value, this.section)) return;
    if (!this.canDrop(tag, text)) throw this.unreadable(text);
    if (this.section) this.section.dropRecord(this.lineNumber, text);
    else this.draft.dropRecord({ line: this.lineNumber, text, file: undefined });
  }

  /** Returns false for a record that is unknown or malformed. */
  private readData(tag: string, value: string, section: Section): boolean {
    switch (tag) {
      case 'DA': {
        const [, line, hits, checksum] = /^ *(\d+) *, *([^, ]+) *(?:,(.*))?$/s.exec(value) ?? [];
        const count = parseCount(hits);
        if (count === undefined) return false;
        section.addLine(this.sourceLine(line), count);
        if (checksum) section.addVersion(Number(line), checksum);
        return true;
      }
      case 'BRDA': {
        const [, line, letters, block, branch, hits] =
          /^ *(\d+) *, *([efU]*)(-?\d+) *, *(.*), *([^,]+)$/s.exec(value) ?? [];
        const taken = hits === '-' ? UNREACHED : parseCount(hits);
        if (taken === undefined) return false;
        const marks = (letters.includes('e') ? EXCEPTION_MARK : 0) | (letters.includes('f') ? FALL_THROUGH_MARK : 0);
        const number = /^\d+ *$/.test(branch) ? Number(branch) : -1;
        section.addBranch({ line: this.sourceLine(line), block: Number(block), branch: number, marks, taken });
        return true;
      }
      case 'FN': {
        const [, start, end, name] = /^ *(\d+),(?:(\d+),)?(.+)$/s.exec(value) ?? [];
        if (!name) return false;
        if (end === undefined) section.isOldDialect = true;
        section.addFunction(name, this.sourceLine(start), this.sourceLine(end ?? '0'), 0);
        return true;
      }
      case 'FNDA': {
        const comma = value.indexOf(',');
        const count = comma > 0 && comma < value.length - 1 ? parseCount(value.slice(0, comma).trim()) : undefined;
        if (count === undefined) return false;
        section.addFunction(value.slice(comma + 1), 0, 0, count);
        return true;
      }
      case 'FNL': {
        const [, index, start, end] = /^(\d+),(\d+)(?:,(\d+))?$/.exec(value) ?? [];
        if (index === undefined) return false;
        this.functionPlaces.set(index, [this.sourceLine(start), this.sourceLine(end ?? '0')]);
        return true;
      }
      case 'FNA': {
        const [, index, hits, name] = /^(\d+),([^,]+),(.+)$/s.exec(value) ?? [];
        const place = this.functionPlaces.get(index);
        const count = parseCount(hits);
        if (!place || count === undefined) return false;
        section.addFunction(name, ...place, count);
        return true;
      }
      case 'MCDC': {
        const [, line, terms, sense, hits, term] = /^(\d+),U?(\d+),([tf]),([^,]+),(\d+),/.exec(value) ?? [];
        const count = parseCount(hits);
        if (count === undefined) return false;
        const outcome = { terms: Number(terms), term: Number(term), value: sense === 't' };
        return section.addNextOutcome(this.sourceLine(line), outcome, count);
      }
      case 'VER':
        section.addVersion(WHOLE_FILE, value);
        return true;
      default:
        return false;
    }
  }

  private sourceLine(digits: string): number {
    if (Number(digits) <= LIMITS.lineNumber) return Number(digits);
    throw this.malformed(`a line number is past the limit of ${LIMITS.lineNumber}`);
  }

  private startSection(path: string): void {
    if (this.section) throw this.cutShort(this.section);
    if (path === '' || path.includes('\0')) throw this.malformed('SF names no file');
    const { captured = false, mapPath } = this.options;
    if (!captured) this.draft.startTest(this.test);
    this.section = new Section(this.draft, this.draft.points.file(mapPath?.(path) ?? path, captured));
    this.functionPlaces.clear();
  }

  private endSection(): void {
    if (!this.section) return;
    if (!this.section.finish()) throw this.malformed(TOO_MANY_BRANCHES);
    this.sections++;
    this.section = undefined;
  }

  /** Whether a line that cannot be read leaves the lines around it trustworthy. */
  private canDrop(tag: string, text: string): boolean {
    if (this.options.captured || SIGN_OF_DAMAGE.test(text)) return false;
    if (this.section) return true;
    // A data record between sections means that an SF line was lost, so it is an error.
    const isTracefile = this.sections > 0 || this.sawTestName;
    return isTracefile && /^[A-Z]+$/.test(tag) && !DATA_RECORDS.has(tag);
  }

  private unreadable(text: string): InputError {
    const shown = text.length > 40 ? `${text.slice(0, 40)}...` : text;
    if (this.sections > 0 || this.section) return this.malformed(`cannot read "${shown}"`);
    const hint = 'Give a tracefile (.info), gcov JSON or an archive from cov-gather.';
    return new InputError(this.draft.input, `not a tracefile: it starts with "${shown}"`, hint, this.lineNumber);
  }

  private cutShort({ file }: Section): InputError {
    const reason = `the tracefile is cut short: ${file.path} has no end_of_record`;
    return new InputError(this.draft.input, reason, 'Copy or capture it again.', this.lineNumber);
  }

  private malformed(reason: string): InputError {
    return new InputError(
      this.draft.input,
      `malformed tracefile: ${reason}`,
      'Mend that line, or capture it again.',
      this.lineNumber,
    );
  }
}

import { decodeBytes, formatBytes, InputError, LIMITS } from '@kernel-cov/core';
import type { Draft } from '../model/draft.js';
import { EXCEPTION_MARK, FALL_THROUGH_MARK } from './branch-dialects.js';
import { parseCount } from './counts.js';
import { IdleSections } from './idle-sections.js';
import { Section, TOO_MANY_BRANCHES, UNREACHED } from './section.js';
import { CR, LF, wholeLines } from './whole-lines.js';

export interface LcovOptions {
  /** The tracefile is lcov's capture of the draft's one test, made just now from notes. */
  captured?: boolean;
  mapPath?: (path: string) => string;
}

/** Reads lcov text of any dialect into a draft. An odd record is dropped; a broken structure is an `InputError`. */
export async function readLcov(chunks: AsyncIterable<Buffer>, draft: Draft, options: LcovOptions = {}): Promise<void> {
  const parser = new LcovParser(draft, options);
  for await (const lines of wholeLines(chunks)) parser.parse(lines);
  parser.finish();
}

const code = (character: string): number => character.charCodeAt(0);
const [A, B, D, E, F, N, R, S, COLON, COMMA, DASH, ZERO] = [...'ABDeFNRS:,-0'].map(code);
const IN_C_NAME = Uint8Array.from({ length: 256 }, (_, byte) => Number(/\w/.test(String.fromCharCode(byte))));

/** Totals are recomputed, and MC/DC data is not kept. */
const IGNORED_RECORDS = new Set(['LF', 'LH', 'FNF', 'FNH', 'BRF', 'BRH', 'MCDC', 'MCF', 'MCH']);

const DATA_RECORDS = new Set(['DA', 'BRDA', 'FN', 'FNDA', 'FNL', 'FNA']);
/** Binary data, or a section's boundary in mid-line: the records that follow may be another source file's. */
// oxlint-disable-next-line no-control-regex
const SIGN_OF_DAMAGE = /[\0-\x08]|[SK]F:|end_of_record/;

class LcovParser {
  private lineNumber = 0;
  private test = '';
  private section: Section | undefined;
  private sections = 0;
  /** Where the latest section ended, counted from the start of the current piece. Negative if in an earlier one. */
  private sectionEnd = 0;
  private sawTestName = false;
  /** lcov 2.2 and later: the start and end line for each index of the section's `FNL` records. */
  private readonly functionPlaces = new Map<string, [number, number]>();
  /** Where `readDigits` stopped. */
  private position = 0;
  private readonly idleSections: IdleSections;

  constructor(
    private readonly draft: Draft,
    private readonly options: LcovOptions,
  ) {
    this.idleSections = IdleSections.of(draft);
  }

  /** `bytes` holds whole lines. */
  parse(bytes: Buffer): void {
    for (let at = 0; at < bytes.length;) {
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
    const known = bytes[start] === S && !this.options.captured ? this.idleSections.find(bytes, start) : undefined;
    if (known) {
      this.draft.startTest(this.test);
      if (!known.declaredIn.accepted && known.declaredIn !== this.draft.status) {
        this.draft.declareAll(known.points);
        known.declaredIn = this.draft.status;
      }
      this.lineNumber += known.lineCount;
      this.sections++;
      return this.skipEndOfRecord(bytes, start + known.bytes.length);
    }
    const linesBefore = this.lineNumber;
    let at = this.parseLine(bytes, start);
    const { section } = this;
    let lastLine = start;
    while (section && this.section === section && at < bytes.length) at = this.parseLine(bytes, (lastLine = at));
    if (section && !this.section && !section.hasData && bytes[lastLine] === E && !this.options.captured) {
      const lineCount = this.lineNumber - linesBefore - 1;
      this.idleSections.add({
        bytes: bytes.subarray(start, lastLine),
        lineCount,
        points: new Int32Array(section.points),
        declaredIn: this.draft.status,
      });
    }
    return at;
  }

  /** Outside a section that line means nothing, so it can be left to `parseLine` if it is not plain. */
  private skipEndOfRecord(bytes: Buffer, start: number): number {
    const next = afterLineEnd(bytes, start + 'end_of_record'.length);
    if (next >= 0) this.lineNumber++;
    return next >= 0 ? next : start;
  }

  private parseLine(bytes: Buffer, start: number): number {
    this.lineNumber++;
    const next = this.section ? this.readPlainRecord(bytes, start, this.section) : -1;
    return next >= 0 ? next : this.readAnyLine(bytes, start);
  }

  finish(): void {
    if (this.section) throw this.cutShort(this.section);
    if (this.sections > 0 || this.options.captured) return;
    throw new InputError(this.draft.input, 'the file is empty: it holds no coverage records', 'Capture it again.');
  }

  /**
   * Nine lines in ten are `DA:n,n` or `BRDA:n,n,n,n`. Reads one without making a string, and returns where the
   * next line starts; or -1, having done nothing, for anything less plain.
   */
  private readPlainRecord(bytes: Buffer, at: number, section: Section): number {
    if (bytes[at] === D && bytes[at + 1] === A && bytes[at + 2] === COLON) {
      const line = this.readField(bytes, at + 3);
      const count = line < 0 ? -1 : this.readDigits(bytes, this.position);
      const next = count < 0 ? -1 : afterLineEnd(bytes, this.position);
      if (next >= 0) section.addLine(line, count);
      return next;
    }
    if (bytes[at] === F && bytes[at + 1] === N) return this.readPlainFunction(bytes, at + 2, section);
    if (bytes[at] !== B || bytes[at + 1] !== R || bytes[at + 2] !== D || bytes[at + 3] !== A || bytes[at + 4] !== COLON)
      return -1;
    const line = this.readField(bytes, at + 5);
    const block = line < 0 ? -1 : this.readField(bytes, this.position);
    const branch = block < 0 ? -1 : this.readField(bytes, this.position);
    if (branch < 0) return -1;
    const unreached = bytes[this.position] === DASH;
    const taken = unreached ? UNREACHED : this.readDigits(bytes, this.position);
    const next = taken === -1 ? -1 : afterLineEnd(bytes, this.position + (unreached ? 1 : 0));
    if (next >= 0) section.addBranch({ line, block, branch, flags: 0, taken });
    return next;
  }

  /** `FN:n,name` and `FNDA:n,name` for a name of C's, from after the `FN`. */
  private readPlainFunction(bytes: Buffer, at: number, section: Section): number {
    const isCount = bytes[at] === D && bytes[at + 1] === A && bytes[at + 2] === COLON;
    const number = isCount || bytes[at] === COLON ? this.readField(bytes, at + (isCount ? 3 : 1)) : -1;
    if (number < 0) return -1;
    let end = this.position;
    while (IN_C_NAME[bytes[end]] === 1) end++;
    const next = end > this.position && end - at < 1000 ? afterLineEnd(bytes, end) : -1;
    if (next < 0) return -1;
    const name = bytes.toString('latin1', this.position, end);
    if (!isCount) section.isOldDialect = true;
    section.addFunction(name, isCount ? 0 : number, 0, isCount ? number : 0);
    return next;
  }

  /** One to nine digits, or -1. */
  private readDigits(bytes: Buffer, start: number): number {
    let value = 0;
    let at = start;
    for (let digit = bytes[at] - ZERO; digit >= 0 && digit <= 9 && at - start < 9; digit = bytes[++at] - ZERO) {
      value = value * 10 + digit;
    }
    this.position = at;
    return at > start ? value : -1;
  }

  /** Digits and a comma, or -1. */
  private readField(bytes: Buffer, start: number): number {
    const value = this.readDigits(bytes, start);
    return bytes[this.position++] === COMMA ? value : -1;
  }

  private readAnyLine(bytes: Buffer, start: number): number {
    let end = start;
    while (bytes[end] !== LF && bytes[end] !== CR) end++;
    if (end - start > LIMITS.tracefileLineBytes) {
      throw this.malformed(`a line is longer than the limit of ${formatBytes(LIMITS.tracefileLineBytes)}`);
    }
    const hasMark = bytes[start] === 0xef && bytes[start + 1] === 0xbb && bytes[start + 2] === 0xbf;
    if (end > start) this.readRecord(decodeBytes(bytes, hasMark ? start + 3 : start, end).trim());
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
    if (!this.costsOnlyItself(tag, text)) throw this.unreadable(text);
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
        const [, line, marks, block, branch, hits] =
          /^ *(\d+) *, *([efU]*)(-?\d+) *, *(.*), *([^,]+)$/s.exec(value) ?? [];
        const taken = hits === '-' ? UNREACHED : parseCount(hits);
        if (taken === undefined) return false;
        const flags = (marks.includes('e') ? EXCEPTION_MARK : 0) | (marks.includes('f') ? FALL_THROUGH_MARK : 0);
        const number = /^\d+ *$/.test(branch) ? Number(branch) : -1;
        section.addBranch({ line: this.sourceLine(line), block: Number(block), branch: number, flags, taken });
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
        if (count !== undefined) section.addFunction(value.slice(comma + 1), 0, 0, count);
        return count !== undefined;
      }
      case 'FNL': {
        const [, index, start, end] = /^(\d+),(\d+)(?:,(\d+))?$/.exec(value) ?? [];
        if (index) this.functionPlaces.set(index, [this.sourceLine(start), this.sourceLine(end ?? '0')]);
        return index !== undefined;
      }
      case 'FNA': {
        const [, index, hits, name] = /^(\d+),([^,]+),(.+)$/s.exec(value) ?? [];
        const place = this.functionPlaces.get(index);
        const count = parseCount(hits);
        if (!place || count === undefined) return false;
        section.addFunction(name, ...place, count);
        return true;
      }
      case 'VER':
        section.addVersion(0, value);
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
  private costsOnlyItself(tag: string, text: string): boolean {
    if (this.options.captured || SIGN_OF_DAMAGE.test(text)) return false;
    if (this.section) return true;
    // Data between sections has lost its SF line.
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

/** Where the next line starts if a line ends at `at`, else -1. */
function afterLineEnd(bytes: Buffer, at: number): number {
  if (bytes[at] === LF) return at + 1;
  if (bytes[at] !== CR) return -1;
  return bytes[at + 1] === LF ? at + 2 : at + 1;
}

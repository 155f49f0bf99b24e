import { addToGroup, CovError, InputError, plural } from '@kernel-cov/core';
import type { Trees } from '@kernel-cov/gather';
import type { Draft } from '../model/draft.js';
import type { RecordedFile } from '../model/point-table.js';

/** A record of a tracefile that made no sense, and is in none of the figures. */
export interface DroppedRecord {
  input: string;
  /** Its line in that input. */
  line: number;
  text: string;
  /** The name of the source file that it is about, or null if it stands outside any section. */
  source: string | null;
}

const HINT = 'Check the tool that wrote it.';
const LONGEST_TEXT = 200;

/** Collects the records that the readers of tracefiles left out. */
export class DroppedRecords {
  private readonly found: (Omit<DroppedRecord, 'source'> & { file: RecordedFile | undefined })[] = [];
  private readonly stored: DroppedRecord[] = [];

  constructor(private readonly options: { strict?: boolean; onWarning?: (message: string) => void }) {}

  add({ input, droppedRecords }: Draft): void {
    for (const { line, text, file } of droppedRecords) {
      const shortText = text.slice(0, LONGEST_TEXT);
      if (this.options.strict) throw new InputError(input, `an unreadable record: ${shortText}`, HINT, line);
      this.found.push({ input, line, text: shortText, file });
    }
  }

  /** What was left out when a database was made is still missing from it. */
  addStored(database: string, records: readonly DroppedRecord[]): void {
    for (const record of records) {
      const { input, line, text } = record;
      if (this.options.strict)
        throw new CovError(`${database} was made without the record at ${input}:${line}: ${text}`, HINT);
      this.stored.push(record);
    }
  }

  /**
   * Warns once for each input, and returns the list. `files` are all that were recorded, since they are placed
   * together.
   */
  report(files: readonly RecordedFile[], trees: Trees): DroppedRecord[] {
    const places = this.found.length > 0 ? trees.place(files.map(({ path }) => path)) : undefined;
    const placed = this.found.map(({ file, ...record }) => ({
      ...record,
      source: (file && places?.get(file.path)?.name) ?? null,
    }));
    const records = [...this.stored, ...placed];
    const byInput = new Map<string, DroppedRecord[]>();
    for (const record of records) addToGroup(byInput, record.input, record);
    for (const [input, [first, ...others]] of byInput) {
      const more = others.length > 0 ? `, and ${plural(others.length, 'other')}` : '';
      this.options.onWarning?.(
        `${input}:${first.line}: left out the unreadable record "${first.text}"${more}. ${HINT}`,
      );
    }
    return records;
  }
}

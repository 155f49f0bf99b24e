import type { Draft, DroppedRecord } from '../model/draft.js';
import { HitCursor, HitPacker } from '../model/hits.js';
import { type TableReceiver, translatePoints } from '../model/table-join.js';
import type { Versions } from '../model/versions.js';

/** The draft of a tracefile as plain data. Its points and the indexes of its files are those of the thread that read it. */
export interface SentDraft extends Pick<Draft, 'tests' | 'negativeCounts' | 'warnings'> {
  declared: Int32Array;
  versions: [fileIndex: number, Versions][];
  droppedRecords: (Omit<DroppedRecord, 'file'> & { fileIndex: number | undefined })[];
}

export function sendDraft(draft: Draft): SentDraft {
  draft.endTest();
  const { tests, negativeCounts, warnings } = draft;
  return {
    tests,
    negativeCounts,
    warnings,
    declared: draft.declared.copy(),
    versions: [...draft.versions].map(([file, versions]) => [file.index, versions]),
    droppedRecords: draft.droppedRecords.map(({ file, ...record }) => ({ ...record, fileIndex: file?.index })),
  };
}

export function receiveDraft(sent: SentDraft, receiver: TableReceiver, draft: Draft): void {
  const { files, points } = receiver;
  translatePoints(sent.declared, points);
  draft.declareAll(sent.declared);
  const packer = new HitPacker();
  for (const test of sent.tests) {
    const cursor = new HitCursor(test.packed);
    while (cursor.next()) packer.add(points[cursor.point], cursor.count);
    draft.tests.push({ ...test, packed: packer.take() });
  }
  draft.negativeCounts += sent.negativeCounts;
  for (const warning of sent.warnings) draft.warn(warning);
  for (const [fileIndex, versions] of sent.versions) draft.versions.set(files[fileIndex], versions);
  for (const { fileIndex, ...record } of sent.droppedRecords) {
    draft.droppedRecords.push({ ...record, file: fileIndex === undefined ? undefined : files[fileIndex] });
  }
}

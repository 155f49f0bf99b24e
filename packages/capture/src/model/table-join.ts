// A thread numbers points in a table of its own. These carry them over into the table of the main thread.
import { IntList } from './int-list.js';
import { BRANCHES, KINDS } from './kinds.js';
import type { PointTable, RecordedFile } from './point-table.js';

/** The files and points that a table has gained, as plain data. */
export interface TableUpdate {
  files: Pick<RecordedFile, 'path' | 'fromNotes'>[];
  kindIds: Uint8Array;
  fileIndexes: Int32Array;
  lines: Int32Array;
  positions: Int32Array;
  /** For the points that are functions, in their order. */
  functionNames: string[];
  functionEnds: number[];
}

export class TableSender {
  private readonly sent = { files: 0, points: 0, functions: 0 };

  constructor(private readonly table: PointTable) {}

  /** What the table has gained since the last call. */
  takeUpdate(): TableUpdate {
    const { table, sent } = this;
    const functions = table.functions.slice(sent.functions);
    const update = {
      files: table.files.slice(sent.files).map(({ path, fromNotes }) => ({ path, fromNotes })),
      kindIds: table.kindIds.slice(sent.points, table.size),
      fileIndexes: table.fileIndexes.slice(sent.points, table.size),
      lines: table.lines.slice(sent.points, table.size),
      positions: table.positions.slice(sent.points, table.size),
      functionNames: functions.map(({ name }) => name),
      functionEnds: functions.map(({ endLine }) => endLine),
    };
    sent.files = table.files.length;
    sent.points = table.size;
    sent.functions = table.functions.length;
    return update;
  }
}

/** Follows one other table, whose updates must come in the order in which they were taken. */
export class TableReceiver {
  /** By the other table's index of a file: ours. */
  readonly files: RecordedFile[] = [];
  private readonly ourPoints = new IntList();

  constructor(private readonly table: PointTable) {}

  /** By the other table's point: ours. It is valid until the next update. */
  get points(): Int32Array {
    return this.ourPoints.view();
  }

  receive({ files, kindIds, fileIndexes, lines, positions, functionNames, functionEnds }: TableUpdate): void {
    const { table, ourPoints } = this;
    for (const { path, fromNotes } of files) this.files.push(table.file(path, fromNotes));
    let nextFunction = 0;
    let lastBranch = -1;
    for (let i = 0; i < kindIds.length; i++) {
      const kind = KINDS[kindIds[i]];
      const file = this.files[fileIndexes[i]];
      if (kind.matchedBy === 'name') {
        ourPoints.push(table.function(file, functionNames[nextFunction], lines[i], functionEnds[nextFunction]));
        nextFunction++;
      } else if (kind === BRANCHES) {
        lastBranch = table.branch(file, lines[i], positions[i], lastBranch);
        ourPoints.push(lastBranch);
      } else {
        ourPoints.push(table.at(kind, file, lines[i], positions[i]));
      }
    }
  }
}

export function translatePoints(points: Int32Array, newPoints: Int32Array): void {
  for (let i = 0; i < points.length; i++) points[i] = newPoints[points[i]];
}

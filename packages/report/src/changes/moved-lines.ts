import { addToGroup } from '@kernel-cov/core';
import { type FileChange, linesOf } from '../diffs/file-change.js';

export interface Place {
  name: string;
  line: number;
}

export interface NamedChange {
  change: FileChange;
  newName: string | undefined;
}

/** Lines with fewer letters and digits than this may be alike by chance. `git diff --color-moved` has the same limit. */
const LEAST_CHARACTERS = 20;
const MOST_CANDIDATES = 50;
/** After a match with too few characters, only its last lines are tried again. Trying all would take quadratic time. */
const MOST_RETRIED_LINES = 20;

interface AddedLine extends Place {
  text: string;
  /** Whether a removed line has been paired with it. */
  isTaken: boolean;
}

/** All the lines that a diff adds, without their indentation. */
class AddedLines {
  private readonly lines: AddedLine[] = [];
  private readonly indexesByText = new Map<string, number[]>();

  constructor(changes: readonly NamedChange[]) {
    for (const { change, newName } of changes) {
      if (newName === undefined) continue;
      const texts = change.knownLines('new');
      for (const line of change.blocks().flatMap((block) => [...linesOf(block.new)])) {
        const text = texts.get(line)!.trim();
        addToGroup(this.indexesByText, text, this.lines.length);
        this.lines.push({ name: newName, line, text, isTaken: false });
      }
    }
  }

  /** The most consecutive lines, none taken yet, whose texts are `textAt(0)`, `textAt(1)` and so on. */
  longestMatch(textAt: (offset: number) => string | undefined): AddedLine[] {
    const candidates = this.indexesByText.get(textAt(0) ?? '') ?? [];
    let longest: AddedLine[] = [];
    for (const start of candidates.slice(0, MOST_CANDIDATES)) {
      const length = this.lengthOfMatch(start, textAt);
      if (length > longest.length) longest = this.lines.slice(start, start + length);
    }
    return longest;
  }

  private lengthOfMatch(start: number, textAt: (offset: number) => string | undefined): number {
    const first = this.lines[start];
    for (let length = 0; ; length++) {
      const next = this.lines[start + length];
      const isConsecutive = next?.name === first.name && next.line === first.line + length;
      if (!isConsecutive || next.isTaken || next.text !== textAt(length)) return length;
    }
  }
}

function isDistinctive(lines: AddedLine[]): boolean {
  const text = lines.map((each) => each.text).join('');
  return text.replace(/[^A-Za-z0-9]/g, '').length >= LEAST_CHARACTERS;
}

/** By old line: where a diff adds the code that it removes there, however that is indented now. */
export function findMovedLines(changes: readonly NamedChange[]): Map<FileChange, Map<number, Place>> {
  const added = new AddedLines(changes);
  const moved = new Map<FileChange, Map<number, Place>>();
  for (const { change } of changes) moved.set(change, pairRemovedLines(change, added));
  return moved;
}

function pairRemovedLines(change: FileChange, added: AddedLines): Map<number, Place> {
  const texts = change.knownLines('old');
  const places = new Map<number, Place>();
  for (const { old } of change.blocks()) {
    const textAt = (line: number): string | undefined => (line < old.end ? texts.get(line)?.trim() : undefined);
    let line = old.start;
    while (line < old.end) {
      const match = added.longestMatch((offset) => textAt(line + offset));
      if (!isDistinctive(match)) {
        line += Math.max(match.length - MOST_RETRIED_LINES, 1);
        continue;
      }
      for (const each of match) {
        each.isTaken = true;
        places.set(line, { name: each.name, line: each.line });
        line++;
      }
    }
  }
  return places;
}

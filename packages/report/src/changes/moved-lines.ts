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

/** As in git's detection of moves: fewer letters and digits than this may be alike by chance. */
const LEAST_CHARACTERS = 20;
const MOST_CANDIDATES = 50;
/** Of a stretch with too few characters, only these last lines are tried again as the start of another. */
const MOST_RETRIED_LINES = 20;

/** Finds the stretches that a diff removes in one place and adds in another, however they are indented now. */
export function findMovedLines(changes: readonly NamedChange[]): Map<FileChange, Map<number, Place>> {
  const added: (Place & { text: string; taken: boolean })[] = [];
  const byText = new Map<string, number[]>();
  for (const { change, newName } of changes) {
    const texts = change.knownLines('new');
    for (const line of newName === undefined ? [] : change.blocks().flatMap((block) => [...linesOf(block.new)])) {
      const text = texts.get(line)!.trim();
      addToGroup(byText, text, added.length);
      added.push({ name: newName!, line, text, taken: false });
    }
  }

  const moved = new Map<FileChange, Map<number, Place>>();
  for (const { change } of changes) {
    const texts = change.knownLines('old');
    const places = new Map<number, Place>();
    moved.set(change, places);
    for (const { old } of change.blocks()) {
      const textAt = (line: number): string | undefined => (line < old.end ? texts.get(line)?.trim() : undefined);
      const lengthOfMatch = (line: number, index: number): number => {
        let length = 0;
        const continues = (next = added[index + length]): boolean =>
          next?.name === added[index].name &&
          next.line === added[index].line + length &&
          !next.taken &&
          next.text === textAt(line + length);
        while (continues()) length++;
        return length;
      };
      for (let line = old.start; line < old.end; line++) {
        const candidates = (byText.get(textAt(line) ?? '') ?? []).slice(0, MOST_CANDIDATES);
        const [best] = candidates
          .map((index) => added.slice(index, index + lengthOfMatch(line, index)))
          .sort((a, b) => b.length - a.length);
        if (!best) continue;
        const text = best.map((each) => each.text).join('');
        if (text.replace(/[^A-Za-z0-9]/g, '').length < LEAST_CHARACTERS) {
          line += Math.max(best.length - 1 - MOST_RETRIED_LINES, 0);
          continue;
        }
        best.forEach((each, offset) => {
          each.taken = true;
          places.set(line + offset, { name: each.name, line: each.line });
        });
        line += best.length - 1;
      }
    }
  }
  return moved;
}

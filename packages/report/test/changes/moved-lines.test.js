import { expect, it } from 'vitest';
import { expectLinearGrowth, upTo } from '../../../../test/support/growth.js';
import { findMovedLines } from '../../src/changes/moved-lines.js';
import { FileChange } from '../../src/diffs/file-change.js';

/** A change that replaces the lines of a.c, from line 1 on. */
function replacing(oldLines, newLines) {
  const change = new FileChange('a.c', 'a.c');
  const lines = [...oldLines.map((line) => `-${line}`), ...newLines.map((line) => `+${line}`)];
  change.apply([{ oldOffset: 0, newOffset: 0, lines }]);
  return change;
}

/** Pairs of an old line and the new line that it moved to. */
function movesIn(change) {
  const places = findMovedLines([{ change, newName: 'a.c' }]).get(change);
  return [...places].map(([oldLine, place]) => [oldLine, place.line]);
}

it('moved lines are found however they are indented now', () => {
  const change = replacing(
    ['prepare_device(dev);', 'start_device(dev);'],
    ['if (dev) {', '\tprepare_device(dev);', '\tstart_device(dev);', '}'],
  );
  expect(movesIn(change)).toEqual([
    [1, 2],
    [2, 3],
  ]);
});

it('lines so short that they may be alike by chance are not taken for a move', () => {
  expect(movesIn(replacing(['return 0;', '}'], ['other();', 'return 0;', '}']))).toEqual([]);
});

it('lines of mere punctuation are searched in proportion to their number', () => {
  expectLinearGrowth(String.prototype, 'trim', (size) => {
    const lines = upTo(size / 2).map(() => '},');
    movesIn(replacing(lines, lines));
  });
});

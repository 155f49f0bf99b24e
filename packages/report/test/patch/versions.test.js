import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { composeDiffs } from '../../src/diffs/file-change.js';
import { parseDiff } from '../../src/diffs/parse.js';
import { versionInTree } from '../../src/patch/versions.js';
import { SourceText } from '../../src/source/source-text.js';

const [ABOVE, BELOW] = [
  ['\tlock();', '\tprepare();', '\tstart();'],
  ['\twait();', '\tunlock();', '\treturn 0;'],
];
const FIX = ['\tif (busy())', '\t\treturn -EBUSY;', '\tmark();'];
const headOf = (index) => `int twin${index}(void)`;
const twin = (isFixed, index) => [headOf(index), '{', ...ABOVE, ...(isFixed ? FIX : []), ...BELOW, '}', ''];
const comments = (count) => Array(count).fill('/* moved */');
const firstAdded = (fixed, target) => fixed.slice(0, target).flatMap(twin).length + 6;

/** Adds the fix to each of `targets`, in a file of twins of which those in `fixed` have it already. */
function diffOf(fixed, targets, hasHeadings) {
  const hunks = targets.flatMap((target, index) => {
    const start = firstAdded(fixed, target) - ABOVE.length;
    return [
      `@@ -${start},6 +${start + index * FIX.length},9 @@ ${hasHeadings ? headOf(target) : ''}`,
      ...ABOVE.map((line) => ` ${line}`),
      ...FIX.map((line) => `+${line}`),
      ...BELOW.map((line) => ` ${line}`),
    ];
  });
  return ['--- a/x.c', '+++ b/x.c', ...hunks, ''].join('\n');
}

/** The side that the lines are of, and where they have the diff's first change. */
function placeIn(lines, diff) {
  const [change] = composeDiffs(parseDiff(diff, 'diff'));
  const text = new SourceText(Buffer.from(`${lines.join('\n')}\n`));
  const version = versionInTree(change, { old: text, new: text });
  return typeof version === 'string' ? version : [version.side, version.locate(change.blocks()[0].new.start)];
}

const anyTwins = fc.record({
  others: fc.array(fc.boolean(), { minLength: 1, maxLength: 4 }),
  place: fc.nat(4),
  isApplied: fc.boolean(),
  moved: fc.nat(40),
});

function arrange({ others, place, isApplied, moved }, hasHeadings) {
  const target = place % (others.length + 1);
  const before = others.toSpliced(target, 0, false);
  const lines = [...comments(moved), ...before.with(target, isApplied).flatMap(twin)];
  const found = placeIn(lines, diffOf(before, [target], hasHeadings));
  return { found, right: [isApplied ? 'new' : 'old', firstAdded(before, target) + moved] };
}

describe('a hunk among functions that look alike', () => {
  it('is found in the one that its heading names, applied or not, however far it has moved', () => {
    const property = fc.property(anyTwins, (twins) => {
      const { found, right } = arrange(twins, true);
      expect(found).toEqual(right);
    });
    fc.assert(property, { seed: 7, numRuns: 500 });
  });

  it('needs no heading if it has not moved', () => {
    const property = fc.property(anyTwins, (twins) => {
      const { found, right } = arrange({ ...twins, moved: 0 }, false);
      expect(found).toEqual(right);
    });
    fc.assert(property, { seed: 7, numRuns: 100 });
  });

  it.for([false, true])('is not guessed at if it has moved and has no heading (applied: %s)', (isApplied) => {
    expect(arrange({ others: [true], place: 1, isApplied, moved: 7 }, false).found).toBe('ambiguous hunk');
  });

  it('is placed by the hunks that have moved as far', () => {
    const lines = [...comments(9), ...[true, true].flatMap(twin)];
    expect(placeIn(lines, diffOf([false, false], [0, 1], false))).toEqual(['new', 15]);
  });

  it('fits nowhere if its own function has changed', () => {
    const lines = [...twin(true, 0), headOf(1), '{', '\treturn -ENOSYS;', '}'];
    expect(placeIn(lines, diffOf([true, false], [1], true))).toBe('diff mismatch');
  });

  it('is still found if its function has been renamed', () => {
    expect(placeIn([...comments(4), ...twin(true, 5)], diffOf([false], [0], true))).toEqual(['new', 10]);
  });
});

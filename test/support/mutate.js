import fc from 'fast-check';

const WORDS = [0, 1, 2, -1, 0x7fffffff, -0x80000000, 0x10000, 999_999];

/** Copies of `original` with a few bytes or words changed, inserted or removed, and sometimes cut short. */
export function mutationsOf(original) {
  const edit = fc.tuple(fc.nat(4), fc.noBias(fc.nat(original.length - 1)), fc.nat(255));
  return fc.array(edit, { minLength: 1, maxLength: 3 }).map((edits) =>
    edits.reduce((bytes, [kind, at, value]) => {
      const word = Buffer.alloc(4);
      word.writeInt32LE(WORDS[value % WORDS.length]);
      const [insert, remove] = [
        [[value], 1],
        [word, 4],
        [[value], 0],
        [[], value],
        [[], value < 64 ? Infinity : 1],
      ][kind];
      return Buffer.concat([bytes.subarray(0, at), Buffer.from(insert), bytes.subarray(at + remove)]);
    }, original),
  );
}

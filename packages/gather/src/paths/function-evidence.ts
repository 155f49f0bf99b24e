/** By name, the line on which each function of a file starts. 0 where the input does not say. */
export type FunctionStarts = Map<string, number>;

/** Going by their functions, two files are the same, two versions of one file (`moved`), or different files. */
export type FileMatch = 'same' | 'moved' | 'different' | 'unknown';

/** Compares what was recorded for one name under two roots. */
export function compareRecorded(name: string, ours: FunctionStarts, theirs: FunctionStarts): FileMatch {
  const common = [...ours.keys()].filter((each) => theirs.has(each));
  if (common.length > 0) {
    const hasMoved = (each: string): boolean => {
      const ourLine = ours.get(each);
      const theirLine = theirs.get(each);
      return ourLine !== 0 && theirLine !== 0 && ourLine !== theirLine;
    };
    return common.some(hasMoved) ? 'moved' : 'same';
  }
  if (ours.size === 0 || theirs.size === 0) return 'unknown';
  if (name.endsWith('.c')) return 'different';
  // A build records only those of a header's functions that it uses, so two builds may have none in common.
  // The headers differ for certain only if different functions start on the same line.
  const taken = new Set(theirs.values());
  return [...ours.values()].some((line) => line > 0 && taken.has(line)) ? 'different' : 'unknown';
}

/** The words of a source file, and the lines that each is on. */
export type WordIndex = Map<string, Set<number>>;

export function indexWords(text: string): WordIndex {
  const index: WordIndex = new Map();
  for (const [row, line] of text.split('\n').entries()) {
    for (const word of line.match(/[A-Za-z_]\w*/g) ?? []) {
      const lines = index.get(word) ?? new Set();
      lines.add(row + 1);
      index.set(word, lines);
    }
  }
  return index;
}

/** Compilers put a function on the line of its name, of its return type or of its brace. */
const NEARBY_LINES = [0, -1, 1];

/** Compares what was recorded with the text of a source file. */
export function compareWithText(functions: FunctionStarts, words: WordIndex): FileMatch {
  // Functions that share a line come from a macro, which makes up their names.
  const functionsOnLine = new Map<number, number>();
  for (const line of functions.values()) functionsOnLine.set(line, (functionsOnLine.get(line) ?? 0) + 1);
  const written = [...functions].filter(([, line]) => line > 0 && functionsOnLine.get(line) === 1);
  if (written.length === 0) return 'unknown';
  const named = written.filter(([name]) => words.has(name));
  if (named.length === 0) return 'different';
  const inPlace = named.filter(([name, line]) => NEARBY_LINES.some((offset) => words.get(name)!.has(line + offset)));
  return inPlace.length * 2 > named.length ? 'same' : 'moved';
}

export const EXCEPTION_MARK = 1;
export const FALL_THROUGH_MARK = 2;

export interface BranchRecord {
  line: number;
  block: number;
  /** -1 where the writer gave a text in place of a number. */
  branch: number;
  /** `EXCEPTION_MARK` and `FALL_THROUGH_MARK`, from the `e` and `f` that lcov 2.x puts before a block's number. */
  marks: number;
  taken: number;
}

/**
 * Sets each record's `branch` to its position among the branches of its line, which is how lcov 1.16 numbers
 * them. Every writer has its own use for block numbers, so a branch can only be recognised by that position.
 *
 * `splitsCopies` says that the writer may be lcov 2.1 or later. That keeps the copies of a line, from inlining
 * or from the functions of one macro, apart as blocks; lcov 1.16 adds them up by position.
 */
export function numberByPosition(records: BranchRecord[], splitsCopies: boolean): void {
  const lines = new Map<number, Map<number, BranchRecord[]>>();
  for (const record of records) {
    if (!lines.has(record.line)) lines.set(record.line, new Map());
    const blocks = lines.get(record.line)!;
    if (!blocks.has(record.block)) blocks.set(record.block, []);
    const block = blocks.get(record.block)!;
    if (record.branch < 0) record.branch = block.length;
    block.push(record);
  }
  for (const byNumber of lines.values()) {
    if (byNumber.size === 1) continue;
    const blocks = [...byNumber].sort(([a], [b]) => a - b).map(([, block]) => block);
    if (hasUniqueNumbers(blocks) || (splitsCopies && areCopies(blocks))) continue;
    let offset = 0;
    for (const block of blocks) {
      const lowest = block.reduce((least, { branch }) => Math.min(least, branch), Infinity);
      for (const record of block) record.branch += offset - lowest;
      offset = block.reduce((most, { branch }) => Math.max(most, branch), 0) + 1;
    }
  }
}

/** fastcov and llvm-cov count on from one block to the next, so their branch numbers are positions already. */
function hasUniqueNumbers(blocks: BranchRecord[][]): boolean {
  const numbers = blocks.flatMap((block) => [...new Set(block.map(({ branch }) => branch))]);
  return new Set(numbers).size === numbers.length;
}

/** Whether the blocks are copies of one line. Only lcov marks fall-through branches, and it gives each copy a block. */
function areCopies(blocks: BranchRecord[][]): boolean {
  return blocks.some((block) => block.some(({ marks }) => marks & FALL_THROUGH_MARK)) || differInShape(blocks);
}

function differInShape(blocks: BranchRecord[][]): boolean {
  return new Set(blocks.map((block) => block.map(({ marks }) => marks).join())).size === blocks.length;
}

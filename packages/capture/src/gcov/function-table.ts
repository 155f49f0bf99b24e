/** The number of counters of a function whose graph was not read. */
export const UNKNOWN_COUNT = -1;

export interface FunctionGraph {
  ident: number;
  lineChecksum: number;
  cfgChecksum: number;
  counterCount: number;
  /** -1 for an artificial function: one that the compiler made up, and that is left out of the coverage. */
  point: number;
  blockCount: number;
  /** The function's parts of the note's `arcs` and `blockLines`, and of its decisions. */
  arcsStart: number;
  arcsEnd: number;
  blockLinesStart: number;
  blockLinesEnd: number;
  decisionsStart: number;
  decisionsEnd: number;
}

/** Where each of a function's numbers is in its row. */
export const FUNCTION_FIELD = {
  ident: 0,
  lineChecksum: 1,
  cfgChecksum: 2,
  counterCount: 3,
  point: 4,
  blockCount: 5,
  arcsStart: 6,
  arcsEnd: 7,
  blockLinesStart: 8,
  blockLinesEnd: 9,
  decisionsStart: 10,
  decisionsEnd: 11,
} as const satisfies Record<keyof FunctionGraph, number>;

const FIELD_NAMES = Object.keys(FUNCTION_FIELD) as (keyof FunctionGraph)[];
export const FUNCTION_WORDS = FIELD_NAMES.length;

/** A note's functions in the order of the note, as rows of numbers, so that threads can share them. */
export class FunctionTable {
  readonly size: number;
  private indexesByIdent: Map<number, number> | undefined;

  constructor(
    readonly words: Int32Array,
    /** By decision: its number of terms. */
    readonly terms: Int32Array,
  ) {
    this.size = words.length / FUNCTION_WORDS;
  }

  static of(graphs: readonly FunctionGraph[], terms: readonly number[]): FunctionTable {
    const words = new Int32Array(graphs.length * FUNCTION_WORDS);
    for (let index = 0; index < graphs.length; index++) {
      const graph = graphs[index];
      const row = index * FUNCTION_WORDS;
      for (let field = 0; field < FUNCTION_WORDS; field++) words[row + field] = graph[FIELD_NAMES[field]];
    }
    return new FunctionTable(words, new Int32Array(terms));
  }

  get(index: number, field: number): number {
    return this.words[index * FUNCTION_WORDS + field];
  }

  graphAt(index: number): FunctionGraph {
    const graph = {} as FunctionGraph;
    for (const name of FIELD_NAMES) graph[name] = this.get(index, FUNCTION_FIELD[name]);
    return graph;
  }

  /** -1 if there is none. Counters list functions in the note's order, so `likeliest` is nearly always right. */
  indexOf(ident: number, likeliest: number): number {
    if (likeliest < this.size && this.get(likeliest, FUNCTION_FIELD.ident) === ident) return likeliest;
    this.indexesByIdent ??= new Map(
      Array.from({ length: this.size }, (_, index) => [this.get(index, FUNCTION_FIELD.ident), index]),
    );
    return this.indexesByIdent.get(ident) ?? -1;
  }
}

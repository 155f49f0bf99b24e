/** What must agree between inputs of one build: a source file's checksums by line, and its version at `WHOLE_FILE`. */
export type Versions = Map<number, string>;

export const WHOLE_FILE = 0;

/** Takes the place of a value on which the inputs disagree. */
export const CONFLICT = '\0';

export function mergeVersion(versions: Versions, line: number, value: string): void {
  const earlier = versions.get(line);
  versions.set(line, earlier === undefined || earlier === value ? value : CONFLICT);
}

const MIB = 1024 * 1024;

/** Every bound on input, each far above a whole kernel's needs. docs/formats.md lists them for users. */
export const LIMITS = {
  archiveBytes: 1024 * MIB,
  archiveEntries: 500_000,
  archiveNameBytes: 64 * 1024,
  /** One .gcno or .gcda. */
  gcovFileBytes: 128 * MIB,
  blocksInFunction: 1_000_000,
  blocksInNote: 16_000_000,
  tracefileLineBytes: MIB,
  /** Bytes of a tracefile that may pass without a source file's section ending. */
  tracefileSectionBytes: 64 * MIB,
  /** Records of one tracefile that make no sense, and are left out. */
  droppedRecords: 250_000,
  jsonDocumentBytes: 128 * MIB,
  /** One part of a database, unpacked. */
  databasePartBytes: 256 * MIB,
  lineNumber: 2 ** 31 - 1,
  /** In one source file's section of a tracefile, and so also on one line. */
  branches: 1_000_000,
  /** A source file, a filter file, a test list, a diff or a config. */
  textFileBytes: 128 * MIB,
  textFileLines: 10_000_000,
  /** Where a hunk may start. A file's lines are listed up to its last hunk. */
  diffLines: 10_000_000,
  /** From one subtest's wildcards, and in a whole test plan. IGT's largest has 3,400. */
  wildcardCombinations: 100_000,
  planSubtests: 500_000,
  /** Of a longer log, results.json has the start and the end. */
  logTextBytes: 8 * MIB,
  logMarkerLines: 200_000,
} as const;

export function formatBytes(bytes: number): string {
  return bytes >= MIB ? `${Math.round(bytes / MIB)} MiB` : `${Math.round(bytes / 1024)} KiB`;
}

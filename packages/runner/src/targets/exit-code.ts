/** Shells, and IGT's own signal handler, exit with 128 plus the number of a signal. The journal has minus that number. */
export const journalCodeOf = (status: number): number => (status > 128 ? 128 - status : status);

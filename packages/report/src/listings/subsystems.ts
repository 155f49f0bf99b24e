import { type Kind, ratioIn } from '@kernel-cov/capture';
import type { SubsystemCoverage } from '../subsystems/figures.js';
import { formatPercent } from '../text/percent.js';

/** A table with the titles last, since some are as wide as a terminal. */
export function subsystemLines(subsystems: readonly SubsystemCoverage[], kinds: readonly Kind[]): string[] {
  const aligned = (cells: string[]): string[] => {
    const width = cells.reduce((widest, cell) => Math.max(widest, cell.length), 0);
    return cells.map((cell) => cell.padStart(width));
  };
  const ratioColumns = kinds.map((kind) => {
    const ratios = subsystems.map((subsystem) => ratioIn(subsystem, kind));
    const percents = aligned(ratios.map(formatPercent));
    const counts = aligned(ratios.map(({ hit, total }) => `${hit}/${total}`));
    return aligned([kind.heading, ...percents.map((percent, row) => `${percent} ${counts[row]}`)]);
  });
  const columns = [
    ...ratioColumns,
    aligned(['Files', ...subsystems.map(({ files }) => String(files.length))]),
    ['Subsystem', ...subsystems.map(({ name }) => name)],
  ];
  return columns[0].map((_, row) => columns.map((column) => column[row]).join('  '));
}

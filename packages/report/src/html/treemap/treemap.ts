// Jenkins allows neither scripts nor inline styles, so the map is SVG, laid out here and coloured by classes.
import type { Ratio } from '@kernel-cov/capture';
import { xml } from '@kernel-cov/core';
import { formatCount, formatPercent } from '../../text/percent.js';
import { type Links, PAGE } from '../links.js';
import type { TreeDirectory } from '../tree.js';
import { HEADING_HEIGHT, layTiles, type MapNode, type Tile } from './tiles.js';

/** The style sheet shows the one that suits the screen. A few tiles get less height than many. */
const SHAPES = [
  { name: 'wide', width: 1200, leastHeight: 110, mostHeight: 440 },
  { name: 'narrow', width: 380, leastHeight: 110, mostHeight: 400 },
];
const FILES_FOR_FULL_HEIGHT = 60;

/** By the number in a colour's class. */
const SHADES = ['none ran', 'below 20%', '20–40%', '40–60%', '60–80%', '80–100%'];

// The size of the map's text in report.css. It has a fixed pitch, so that we can tell here what fits.
const CHARACTER_WIDTH = 7.3;
const LINE_HEIGHT = 14;
const TEXT_MARGIN = 4;
const FEWEST_CHARACTERS = 5;

export function nodesOf({ directories, files }: TreeDirectory, links: Links): MapNode[] {
  return [
    ...directories.map((directory) => ({
      label: `${directory.label}/`,
      name: `${directory.name}/`,
      href: links.to(PAGE.directory(directory.name)),
      lines: directory.totals.lines,
      children: () => nodesOf(directory, links),
    })),
    ...files.map(({ label, file, totals }) => ({
      label,
      name: file.name,
      href: links.to(PAGE.source(file.name)),
      lines: totals.lines,
    })),
  ];
}

export const countFiles = ({ directories, files }: TreeDirectory): number =>
  directories.reduce((count, directory) => count + countFiles(directory), files.length);

/**
 * The HTML of a map in which area is lines and colour is coverage. The table at `tableHref` has the same figures, so
 * screen readers and the Tab key pass the map by.
 */
export function treemap(nodes: readonly MapNode[], fileCount: number, tableHref: string): string {
  if (!nodes.some(({ lines }) => lines.total > 0)) return '';
  const fullness = Math.sqrt(Math.min((fileCount - 1) / FILES_FOR_FULL_HEIGHT, 1));
  const pictures = SHAPES.map(({ name, width, leastHeight, mostHeight }) => {
    const height = Math.round(leastHeight + fullness * (mostHeight - leastHeight));
    const tiles = layTiles(nodes, { x: 0, y: 0, width, height }, tableHref).map(tileHtml);
    return `<svg class="${name}" viewBox="0 0 ${width} ${height}" aria-hidden="true">\n${tiles.join('')}</svg>\n`;
  });
  const key = SHADES.map((label, shade) => `<span class="shade${shade}">${label}</span>`).join('');
  const caption = `<figcaption>Area is lines, and colour is how many of them ran. <span class="key">${key}</span></figcaption>`;
  return `<figure class="map">\n${pictures.join('')}${caption}</figure>`;
}

function shadeOf({ hit, total }: Ratio): number {
  const steps = SHADES.length - 1;
  return hit === 0 ? 0 : Math.min(1 + Math.floor((steps * hit) / total), steps);
}

function tileHtml(tile: Tile): string {
  const { name, href, lines } = tile.node;
  // Edges are rounded, rather than sizes, so that neighbours still meet.
  const [x, y] = [Math.round(tile.x), Math.round(tile.y)];
  const [width, height] = [Math.round(tile.x + tile.width) - x, Math.round(tile.y + tile.height) - y];
  const title = `${name}: ${formatPercent(lines)}, ${formatCount(lines.hit)} of ${formatCount(lines.total)} lines`;
  const texts = textLines(tile).map(
    (text, row) => `<text x="${x + TEXT_MARGIN}" y="${y + (row + 1) * LINE_HEIGHT}">${xml(text)}</text>`,
  );
  return (
    `<a href="${xml(href)}" class="${tile.isFrame ? 'frame' : `shade${shadeOf(lines)}`}" tabindex="-1">` +
    `<title>${xml(title)}</title><rect x="${x}" y="${y}" width="${width}" height="${height}"/>${texts.join('')}</a>\n`
  );
}

/** As much of the name and the percentage as fits. */
function textLines({ node, shortLabels, width, height, isFrame }: Tile): string[] {
  const columns = Math.floor((width - 1.5 * TEXT_MARGIN) / CHARACTER_WIDTH);
  const rows = Math.floor(((isFrame ? HEADING_HEIGHT : height) - TEXT_MARGIN) / LINE_HEIGHT);
  const percent = formatPercent(node.lines);
  const fitting = [node.label, ...shortLabels].find((label) => label.length <= columns);
  if (rows <= 0 || (fitting === undefined && columns < FEWEST_CHARACTERS)) return [];
  if (rows === 1 && node.label.length + 1 + percent.length <= columns) return [`${node.label} ${percent}`];
  const label = fitting ?? `${[...shortLabels.at(-1)!].slice(0, columns - 1).join('')}…`;
  return rows > 1 && percent.length <= columns ? [label, percent] : [label];
}

import type { Ratio } from '@kernel-cov/capture';
import { formatCount } from '../../text/percent.js';
import { type Box, squarify } from './squarify.js';

/** A file, or a directory with what it holds. */
export interface MapNode {
  label: string;
  /** The whole name, for the tooltip. */
  name: string;
  href: string;
  lines: Ratio;
  /** Called only if the node has room to show them. */
  children?: () => MapNode[];
}

export interface Tile extends Box {
  node: MapNode;
  /** A frame has only a heading of its own. The tiles of its children cover the rest. */
  isFrame: boolean;
  /** For where the label does not fit: it without `.c`, and then without a first word that its neighbours share. */
  shortLabels: string[];
}

export const HEADING_HEIGHT = 20;
const FRAME_MARGIN = 2;
const SMALLEST_FRAME = { width: 90, height: 70 };
/** Smaller tiles could be neither told apart nor clicked, so they are joined. That also bounds a map's bytes. */
const SMALLEST_AREA = 700;

/** A directory within a frame is opened too if it takes this share of the map, as one large driver does. */
const DOMINANT_SHARE = 1 / 3;
const FEWEST_SHARING_A_WORD = 3;

/** Lays out the nodes, and within each large directory its own. `restHref` is where the nodes too small to show lead. */
export function layTiles(nodes: readonly MapNode[], map: Box, restHref: string): Tile[] {
  const layLevel = (level: readonly MapNode[], box: Box, href: string): Tile[] => {
    const shown = withSmallestJoined(level, box, href);
    const sizes = shown.map(({ lines }) => lines.total);
    const shorten = shortenerFor(level);
    return squarify(sizes, box).flatMap((part, index) => {
      const node = shown[index];
      const { x, y, width, height } = part;
      const hasRoom = width >= SMALLEST_FRAME.width && height >= SMALLEST_FRAME.height;
      const mayOpen = box === map || width * height >= DOMINANT_SHARE * map.width * map.height;
      const children = hasRoom && mayOpen ? node.children?.() : undefined;
      const tile = { ...part, node, isFrame: children !== undefined, shortLabels: shorten(node.label) };
      if (!children) return [tile];
      const inside = {
        x: x + FRAME_MARGIN,
        y: y + HEADING_HEIGHT,
        width: width - 2 * FRAME_MARGIN,
        height: height - HEADING_HEIGHT - FRAME_MARGIN,
      };
      return [tile, ...layLevel(children, inside, node.href)];
    });
  };
  return layLevel(nodes, map, restHref);
}

/** Neighbours' names tend to start alike, as intel_dp.c and intel_ddi.c do. */
function shortenerFor(neighbours: readonly MapNode[]): (label: string) => string[] {
  const firstWord = (label: string): string => /^[^_-]*[_-]/.exec(label)?.[0] ?? '';
  const uses = new Map<string, number>();
  for (const word of neighbours.map(({ label }) => firstWord(label))) uses.set(word, (uses.get(word) ?? 0) + 1);
  return (label) => {
    const stem = label.replace(/\.c$/, '');
    const word = firstWord(stem);
    return word !== '' && uses.get(word)! >= FEWEST_SHARING_A_WORD ? [stem, `…${stem.slice(word.length)}`] : [stem];
  };
}

function withSmallestJoined(nodes: readonly MapNode[], { width, height }: Box, href: string): MapNode[] {
  const sorted = nodes.filter(({ lines }) => lines.total > 0).sort((a, b) => b.lines.total - a.lines.total);
  const sumOf = (some: MapNode[], part: keyof Ratio): number => some.reduce((all, { lines }) => all + lines[part], 0);
  const fewestLines = (sumOf(sorted, 'total') * SMALLEST_AREA) / (width * height);
  const small = sorted.filter(({ lines }) => lines.total < fewestLines);
  if (small.length < 2) return sorted;
  const count = formatCount(small.length);
  const lines = { hit: sumOf(small, 'hit'), total: sumOf(small, 'total') };
  return [...sorted.slice(0, -small.length), { label: `${count} more`, name: `${count} smaller ones`, href, lines }];
}

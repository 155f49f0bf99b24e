import { formatPercent } from '@kernel-cov/report';
import type { Run } from '../store.js';

const LABEL_WIDTH = 62;
/** An estimate for the badge's font, in pixels. */
const CHARACTER_WIDTH = 6.5;
const PADDING = 9;
const COLOUR = { unknown: '#6a737d', high: '#237a40', medium: '#946a00', low: '#c0392f' };

/** The thresholds are those of the report's bars. */
function colourOf({ totals: { lines }, partial }: Run): string {
  if (partial.length > 0 || lines.total === 0) return COLOUR.unknown;
  const fraction = lines.hit / lines.total;
  if (fraction >= 0.8) return COLOUR.high;
  return fraction >= 0.5 ? COLOUR.medium : COLOUR.low;
}

/** An SVG badge with the line coverage of a run. */
export function badge(run: Run): string {
  const text = `${formatPercent(run.totals.lines)}${run.partial.length > 0 ? ' partial' : ''}`;
  const colour = colourOf(run);
  const width = Math.round(text.length * CHARACTER_WIDTH) + 2 * PADDING;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${LABEL_WIDTH + width}" height="20" role="img" aria-label="coverage: ${text}">
<title>coverage: ${text}</title>
<rect width="${LABEL_WIDTH + width}" height="20" rx="3" fill="#444"/><rect x="${LABEL_WIDTH}" width="${width}" height="20" rx="3" fill="${colour}"/><rect x="${LABEL_WIDTH}" width="4" height="20" fill="${colour}"/>
<g fill="#fff" font-family="Verdana,DejaVu Sans,sans-serif" font-size="11" text-anchor="middle"><text x="${LABEL_WIDTH / 2}" y="14">coverage</text><text x="${LABEL_WIDTH + width / 2}" y="14">${text}</text></g>
</svg>
`;
}

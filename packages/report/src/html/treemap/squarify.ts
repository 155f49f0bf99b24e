export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

/**
 * Cuts a box into one part for each size, in proportion, and as near to squares as the squarified method of Bruls,
 * Huizing and van Wijk gets. The sizes must be above 0, and give the best shapes in descending order.
 */
export function squarify(sizes: readonly number[], box: Box): Box[] {
  const scale = (box.width * box.height) / sum(sizes);
  const areas = sizes.map((size) => size * scale);
  const parts: Box[] = [];
  const free = { ...box };
  while (parts.length < areas.length) {
    const isColumn = free.width >= free.height;
    const side = isColumn ? free.height : free.width;
    const strip = nextStrip(areas.slice(parts.length), side);
    const thickness = sum(strip) / side;
    let offset = 0;
    for (const area of strip) {
      const length = area / thickness;
      parts.push(
        isColumn
          ? { x: free.x, y: free.y + offset, width: thickness, height: length }
          : { x: free.x + offset, y: free.y, width: length, height: thickness },
      );
      offset += length;
    }
    free[isColumn ? 'x' : 'y'] += thickness;
    free[isColumn ? 'width' : 'height'] -= thickness;
  }
  return parts;
}

const sum = (values: readonly number[]): number => values.reduce((all, value) => all + value, 0);

/** The areas to lay along a side: as many as make the worst shape among them no worse. */
function nextStrip(areas: number[], side: number): number[] {
  const worstShape = (count: number): number => {
    const strip = areas.slice(0, count);
    const square = (sum(strip) / side) ** 2;
    return Math.max(Math.max(...strip) / square, square / Math.min(...strip));
  };
  let count = 1;
  while (count < areas.length && worstShape(count + 1) <= worstShape(count)) count++;
  return areas.slice(0, count);
}

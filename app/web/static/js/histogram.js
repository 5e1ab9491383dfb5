// Counting a column's cells into bars. Each bar is [from, to, height].

import { bend, placeOf, valueAt } from "./axis.js";

/** Each distinct cell's share of the weight of those that are no gaps. */
export function sharesOf(cells, weights) {
  const sums = new Map();
  let total = 0;
  cells.forEach((cell, row) => {
    if (cell === null) return;
    sums.set(cell, (sums.get(cell) ?? 0) + weights[row]);
    total += weights[row];
  });
  return new Map([...sums].map(([cell, sum]) => [cell, sum / total]));
}

/** Heights are densities of the axis's even coordinate. Point masses are left out. */
export function histogram(column, axis, shares, bins) {
  const edges = binEdges(column, axis, bins);
  const masses = new Set(column.point_masses?.map(({ value }) => value));
  const sums = edges.slice(1).fill(0);
  for (const [cell, share] of shares) {
    const place = placeOf(axis, cell);
    const bin = edges.findIndex((edge) => edge > place) - 1;
    if (bin >= 0 && !masses.has(place)) sums[bin] += share;
  }
  const width = (bin) => bend(axis, edges[bin + 1]) - bend(axis, edges[bin]);
  return sums.map((sum, bin) => [edges[bin], edges[bin + 1], sum / width(bin)]);
}

/** Edges lie halfway between the values that a rounded column can take, or bars would alternate. */
function binEdges({ step, minimum }, axis, bins) {
  const even = Array.from({ length: bins + 1 }, (_, edge) => valueAt(axis, edge / bins));
  if (!step) return even;
  const between = (value) => minimum + step * (Math.round((value - minimum) / step - 0.5) + 0.5);
  const snapped = new Set(even.map(between));
  return [...snapped].filter((edge) => Number.isFinite(bend(axis, edge)));
}

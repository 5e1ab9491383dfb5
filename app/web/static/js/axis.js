// An axis is { title, low, high }, and at most one of:
//   shift   it is even in log(value + shift); a shift above 0 makes room for the value 0
//   bands   the cells that stand at 0, 1, 2, …
// `type` is that of its column, if it has one.

import { toCell, toNumber } from "./columns.js";
import { counted } from "./format.js";

const MOST_CATEGORIES = 12;
const MOST_STEPS = 24;
const FEW_VALUES = 12;
const SKEW_FOR_LOG = 12;

export const isLog = (axis) => axis.shift !== undefined;

/** The coordinate in which the axis is even, and back. */
export const bend = (axis, value) => (isLog(axis) ? Math.log(value + axis.shift) : value);
export const unbend = (axis, bent) => (isLog(axis) ? Math.exp(bent) - axis.shift : bent);

/** What turns a density of values into one of the even coordinate. */
export const stretch = (axis, value) => (isLog(axis) ? value + axis.shift : 1);

/** Where `value` lies on the axis, from 0 to 1. */
export function fraction(axis, value) {
  const low = bend(axis, axis.low);
  return (bend(axis, value) - low) / (bend(axis, axis.high) - low);
}

/** The value at a fraction of the axis. */
export function valueAt(axis, part) {
  const low = bend(axis, axis.low);
  return unbend(axis, low + part * (bend(axis, axis.high) - low));
}

/** The middles of `length` equal parts of an axis. */
export const middles = (axis, length) =>
  Array.from({ length }, (_, index) => valueAt(axis, (index + 0.5) / length));

/** Where a cell stands on the axis: NaN for a gap, or a category that has no band. */
export function placeOf(axis, cell) {
  if (!axis.bands) return toNumber(cell);
  const band = axis.bands.indexOf(cell);
  return band < 0 ? NaN : band;
}

/** The cell at a place on the axis. */
export const cellAt = (axis, place) => (axis.bands ? axis.bands[Math.round(place)] : toCell(axis, place));

/**
 * The axis over a column's cells. `beyond` counts those that would have squeezed the rest, and
 * its title owns up to them. Only a model that `countsValues` gives single numbers a probability.
 */
export function axisOver(column, cells, { countsValues, margin }) {
  const known = cells.filter((cell) => cell !== null);
  const bands = bandsOf(column, known, countsValues);
  const axis = bands ? { bands, low: -0.5, high: bands.length - 0.5 } : span(column, known, margin);
  const isShown = (place) => axis.low <= place && place <= axis.high;
  const beyond = known.filter((cell) => !isShown(placeOf(axis, cell))).length;
  const title = beyond ? `${column.title} (${counted(beyond, "row")} off the scale)` : column.title;
  return { ...axis, type: column.type, title, beyond };
}

/** A column's few values in order, or null if it has many. */
function bandsOf({ type, categories, step, minimum, maximum, decimals }, cells, countsValues) {
  if (type === "category") return categories.slice(0, MOST_CATEGORIES);
  if (!countsValues || !cells.length) return null;
  const distinct = [...new Set(cells)].sort((a, b) => toNumber(a) - toNumber(b));
  const steps = step && type !== "date" ? Math.round((maximum - minimum) / step) + 1 : Infinity;
  if (steps <= MOST_STEPS) {
    const at = (_, index) => Number((minimum + index * step).toFixed(decimals));
    const all = Array.from({ length: steps }, at);
    if (distinct.every((cell) => all.includes(cell))) return all;
  }
  return distinct.length <= FEW_VALUES && cells.length >= 3 * distinct.length ? distinct : null;
}

function span(column, cells, margin) {
  if (column.type === "angle") return { low: 0, high: 360 };
  const values = cells.length ? cells.map(toNumber) : [column.minimum ?? 0, column.maximum ?? 1];
  const sorted = Float64Array.from(values).sort();
  const scale = { shift: column.type === "date" ? undefined : shiftForLog(sorted, column.step) };
  const bent = sorted.map((value) => bend(scale, value));
  const tail = bent.length < 20 ? 0 : Math.max(1, Math.floor(bent.length / 100));
  const [first, last] = [bent[tail], bent.at(-1 - tail)];
  const reach = (last - first) * (bent.length < 100 ? 4 : 1) || Infinity; // few rows say little of a tail
  const near = bent.filter((value) => first - reach <= value && value <= last + reach);
  const room = (near.at(-1) - near[0]) * margin || Math.max(1, Math.abs(first) * 1e-6);
  return { ...scale, low: unbend(scale, near[0] - room), high: unbend(scale, near.at(-1) + room) };
}

/** Undefined unless a linear axis would crowd most of the values into its first bars. */
function shiftForLog(sorted, step) {
  const positive = sorted.filter((value) => value > 0);
  if (sorted[0] < 0 || positive.length < 20) return undefined;
  const [least, middle, most] = [0.02, 0.5, 0.98].map((level) => quantile(positive, level));
  if (most - middle <= SKEW_FOR_LOG * (middle - least) || most < 30 * least) return undefined;
  return sorted[0] > 0 ? 0 : Math.max(least, step ?? 0);
}

const quantile = (sorted, level) => sorted[Math.round(level * (sorted.length - 1))];

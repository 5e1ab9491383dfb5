// Numbers and names as people read them.

import { toCell } from "./columns.js";

export const count = (value) => value.toLocaleString("en");

export const counted = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;

/** So many significant digits, but never fewer than stand before the point. */
export function number(value, digits = 4) {
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e15)) return value.toExponential(digits - 1);
  return String(size >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits)));
}

/** A value of any type, as the service gave it. */
export const cellText = (cell, digits = 12) =>
  typeof cell === "number" ? number(cell, digits) : (cell ?? "");

/** Each cell with four significant digits, or as many more as tell them all apart. */
export function apart(cells) {
  const differ = (digits) => new Set(cells.map((cell) => cellText(cell, digits))).size;
  const digits = [4, 5, 6, 7, 8, 9, 10, 11].find((each) => differ(each - 1) === differ(12));
  return cells.map((cell) => cellText(cell, digits));
}

/** A number on a column's axis. */
export function valueText(column, value) {
  if (column.type !== "date") return number(value);
  const length = { year: 4, month: 7, day: 10 }[column.resolution] ?? 19;
  return toCell(column, value).slice(0, length);
}

/** JSON has no infinity: null stands for the logarithm of 0. */
export const logarithm = (value) => (value === null ? "−∞" : value.toFixed(2));

export function duration(seconds) {
  return seconds < 90 ? `${Math.ceil(seconds)} s` : `${Math.round(seconds / 60)} min`;
}

export function percent(part) {
  if (part < 1e-4) return part === 0 ? "0%" : "< 0.01%";
  return part > 0.995 && part < 1 ? "> 99%" : `${number(100 * part, 2)}%`;
}

/** Without a name or a file, its first columns say more about a model than its id does. */
export function modelTitle({ name, file, columns, id }) {
  const more = columns?.length > 3 ? ", …" : "";
  return name ?? file ?? (columns ? columns.slice(0, 3).join(", ") + more : id);
}

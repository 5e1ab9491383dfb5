// The marks along an axis: round numbers, round dates, or the names of its bands.

import { bend, isLog } from "./axis.js";
import { toCell } from "./columns.js";
import { apart } from "./format.js";

const LONGEST_LABEL = 16;
const [MINUTE, HOUR, DAY] = [60, 3600, 86400];
const MONTH = 30.44 * DAY;
const CLOCK_STEPS = [
  ...[1, 2, 5, 15, 30].flatMap((times) => [times, times * MINUTE]),
  ...[1, 3, 6, 12].map((times) => times * HOUR),
  ...[1, 2, 7, 14].map((times) => times * DAY),
].sort((a, b) => a - b);

/** At most about `most` values, each with its label. */
export function ticks(axis, most) {
  if (axis.bands) return bandTicks(axis.bands, most);
  if (axis.type === "date") return dateTicks(axis, most);
  if (axis.type === "angle") return multiples(axis, most > 4 ? 90 : 180).map(tick);
  if (isLog(axis) && bend(axis, axis.high) - bend(axis, axis.low) > 2) return logTicks(axis, most);
  return multiples(axis, roundStep((axis.high - axis.low) / most), most + 1).map(tick);
}

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}

function multiples({ low, high }, step, most = 100) {
  const first = Math.ceil(low / step);
  const length = Math.min(most, Math.floor(high / step) - first + 1);
  return Array.from({ length }, (_, index) => (first + index) * step);
}

function logTicks({ low, high, shift }, most) {
  const least = Math.max(low, shift);
  const decades = Math.log10(high / least);
  const factors = 3 * decades <= most ? [1, 2, 5] : 2 * decades <= most ? [1, 3] : [1];
  const values = [];
  for (let power = Math.floor(Math.log10(least)); 10 ** power <= high; ) {
    values.push(...factors.map((factor) => factor * 10 ** power));
    power += Math.max(1, Math.ceil(decades / most));
  }
  const shown = values.filter((value) => Math.max(low, 2 * shift) <= value && value <= high);
  return [...(low <= 0 ? [0] : []), ...shown].map(tick);
}

function tick(rough) {
  const value = Number(rough.toPrecision(14));
  const extreme = value !== 0 && (Math.abs(value) < 1e-3 || Math.abs(value) >= 1e6);
  const [plain, short] = [String(value), value.toExponential().replace("+", "")];
  return { value, label: extreme && short.length < plain.length ? short : plain };
}

function bandTicks(bands, most) {
  const short = (text) => (text.length > LONGEST_LABEL ? `${text.slice(0, LONGEST_LABEL - 1)}…` : text);
  const every = Math.ceil(bands.length / most);
  const all = apart(bands).map((text, value) => ({ value, label: short(text) }));
  return all.filter(({ value }) => value % every === 0);
}

function dateTicks(axis, most) {
  const least = (axis.high - axis.low) / most;
  const labelled = (values, start, end) =>
    values.map((value) => ({ value, label: toCell(axis, value).slice(start, end).replace("T", " ") }));
  const step = CLOCK_STEPS.find((each) => each >= least);
  if (step >= DAY) return labelled(multiples(axis, step), 0, 10);
  if (step) {
    const start = axis.high - axis.low > DAY ? 5 : 11;
    return labelled(multiples(axis, step), start, step < MINUTE ? 19 : 16);
  }
  const months = [1, 2, 3, 6, 12].find((each) => each * MONTH >= least) ?? 12 * roundStep(least / MONTH / 12);
  const since1970 = { low: axis.low / MONTH - 1, high: axis.high / MONTH + 1 };
  const sinceYear0 = { low: since1970.low + 1970 * 12, high: since1970.high + 1970 * 12 };
  const firsts = multiples(sinceYear0, months).map((month) => Date.UTC(1970, month - 1970 * 12) / 1000);
  const shown = firsts.filter((value) => axis.low <= value && value <= axis.high);
  return labelled(shown, 0, months < 12 ? 7 : 4);
}

// What a model says of one column: exactly where it can, and otherwise by its samples.

import { densityAt, get, modelPath } from "./api.js";
import { cellAt, middles, stretch } from "./axis.js";
import { isExact, toNumber } from "./columns.js";
import { histogram, sharesOf } from "./histogram.js";

const STEPS = 2000;
const SAMPLE_BINS = 24;

function ask({ model, signal }, column, parameters = {}) {
  const path = `${modelPath(model.id)}/columns/${encodeURIComponent(column.reference)}`;
  return get(`${path}?${new URLSearchParams(parameters)}`, signal);
}

/** A map from each category to its probability. */
export async function categoryChances(shared, column) {
  return new Map(Object.entries((await ask(shared, column)).probabilities));
}

/** `{chances, quantiles}`: the probability of each band of the axis, with what lies just below it. */
export async function bandChances(shared, column, axis) {
  const { cdf, quantiles } = await ask(shared, column, { at: axis.bands.join() });
  return { chances: cdf.map((total, band) => total - (cdf[band - 1] ?? 0)), quantiles };
}

/**
 * `{curve, masses, quantiles}`. The curve is a density of the axis's even coordinate, and each
 * mass is a value and its probability. Only an exact model has masses and quantiles.
 */
export async function fittedCurve(shared, column, axis) {
  const { model, samples, signal } = shared;
  const along = (places, densities) =>
    places.map((place, index) => [place, (densities[index] ?? Infinity) * stretch(axis, place)]);
  if (isExact(model)) {
    const { curve, point_masses: masses, quantiles } = await ask(shared, column);
    return {
      curve: along(curve.x.map(toNumber), curve.density).filter(([place]) => stretch(axis, place) > 0),
      masses: masses.map(({ value, probability }) => [toNumber(value), probability]),
      quantiles,
    };
  }
  if (model.dimensions === 1) {
    const places = middles(axis, STEPS);
    const points = places.map((place) => [cellAt(axis, place)]);
    return { curve: along(places, (await densityAt(model, [column], points, signal)).density), masses: [] };
  }
  const cells = (await samples).map((row) => row[column.index]);
  const bars = histogram({}, axis, sharesOf(cells, cells.map(() => 1)), SAMPLE_BINS);
  return { curve: bars.flatMap(([from, to, height]) => [[from, height], [to, height]]), masses: [] };
}

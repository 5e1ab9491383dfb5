// The rows that the plots share: some of the table's own, and some drawn from the model.

import { datasetPath, get, lines, modelPath } from "./api.js";
import { count, counted } from "./format.js";

const MOST_ROWS = 10_000;
const MOST_CELLS = 400_000;
const SAMPLES = 1500;

const mostRows = (model) => Math.max(50, Math.min(MOST_ROWS, Math.floor(MOST_CELLS / model.dimensions)));

/**
 * `{rows, weights, about}`: all of the rows, or else some from all over the table. They come from
 * the dataset or from the model's cells. There are none where neither holds them.
 */
export async function someRows(model, dataset, signal) {
  const some = `limit=${mostRows(model)}&spread=true`;
  const part = (rows, total, noun) =>
    rows.length < total ? `${count(rows.length)} of ${counted(total, noun)}` : counted(total, noun);
  if ((!dataset || dataset.weighted) && mayHoldRows(model)) {
    try {
      const { items } = await get(`${modelPath(model.id)}/cells?${some}`, signal);
      const [rows, weights] = ["generator", "weight"].map((name) => items.map((cell) => cell[name]));
      return { rows, weights, about: part(rows, model.generators, "distinct row") };
    } catch (error) {
      if (error.status !== 422) throw error;
    }
  }
  if (!dataset) return { rows: [], weights: [], about: "no rows: this model holds none" };
  const { items: rows } = await get(`${datasetPath(dataset.id)}/rows?${some}`, signal);
  const about = part(rows, dataset.rows, "row") + (dataset.weighted ? ", without their weights" : "");
  return { rows, weights: rows.map(() => 1), about };
}

/** An imported ensemble does not say. */
export const mayHoldRows = (model) => model.options?.estimator !== "ensemble";

export async function drawSamples(model, signal) {
  const n = Math.min(SAMPLES, mostRows(model));
  const rows = [];
  for await (const line of lines(`${modelPath(model.id)}/samples?n=${n}&seed=0`, signal)) {
    const row = JSON.parse(line);
    if (!Array.isArray(row)) throw new Error(row.error);
    rows.push(row);
  }
  if (rows.length < n) throw new Error("the stream was cut");
  return rows;
}

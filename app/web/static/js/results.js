// The cards of a ready model, and what several of them share.

import { axisOver } from "./axis.js";
import { isExact, modelledColumns } from "./columns.js";
import { curveCard } from "./curve.js";
import { distributionsCard } from "./distributions.js";
import { element } from "./dom.js";
import { downloadsCard } from "./downloads.js";
import { outliersCard } from "./outliers.js";
import { pairCard } from "./pair.js";
import { drawSamples, someRows } from "./rows.js";
import { snippetCards } from "./snippets.js";

/** `dataset` is null once it has been deleted. `signal` tells that the cards are no longer shown. */
export function resultCards(model, dataset, signal) {
  const data = someRows(model, dataset, signal);
  const samples = drawSamples(model, signal);
  // The data sets the axes, since one sample far out in a heavy tail would squeeze all the rest.
  const typical = data.then(({ rows }) => (rows.length ? rows : samples));
  const countsValues = Boolean(model.schema) && isExact(model);
  const axis = async (column, margin) => {
    const rows = await typical;
    const found = axisOver(column, rows.map((row) => row[column.index]), { countsValues, margin });
    return rows === (await data).rows ? found : { ...found, title: column.title, beyond: 0 };
  };
  const shared = { model, dataset, columns: modelledColumns(model), data, samples, axis, signal };

  const wholeRow = typical.then(async (rows) => rows.find((row) => !row.includes(null)) ?? (await samples)[0]);
  samples.catch(() => {}); // each card that needs them says why they failed
  return [
    downloadsCard(shared),
    distributionsCard(shared),
    model.dimensions > 1 && pairCard(shared),
    outliersCard(shared),
    curveCard(model),
    element("div.pair", {}, snippetCards(model, wholeRow)),
  ].filter(Boolean);
}

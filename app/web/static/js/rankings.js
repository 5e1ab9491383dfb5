// The two ways to rank a table's rows, the oddest first.
//
// A ranking has a `name`, a `remark`, the titles of its `measures`, and `oddest(limit, onWait)`,
// which gives rows of `{numbers, label, measures, reasons, values}`.

import { datasetPath, get, modelPath, patiently, post } from "./api.js";
import { isExact } from "./columns.js";
import { apart, cellText } from "./format.js";
import { mayHoldRows } from "./rows.js";

export const MOST_RANKED = 1000;
const ORDINARY = 1 / 3; // a p-value above which a value is not worth a word

const telling = (reasons) => reasons?.filter(({ p_value }) => p_value <= ORDINARY);

/** The dataset's comes first, since only it knows the labels. */
export function rankingsOf(shared) {
  return [shared.dataset && ofDataset(shared), mayHoldRows(shared.model) && ofModel(shared)].filter(Boolean);
}

function ofDataset({ dataset, signal }) {
  const oddest = async (limit, onWait) => {
    const ask = () => get(`${datasetPath(dataset.id)}/outliers?limit=${limit}`, signal);
    const { items } = await patiently(ask, onWait);
    return items.map(({ row, score, ...rest }) => ({ ...rest, numbers: [row], measures: [score], reasons: telling(rest.reasons) }));
  };
  const remark = "Row 1 is the first row of data. Every table has oddest rows: look for a jump in the score.";
  return { name: "the whole table", measures: ["score"], remark, oddest };
}

function ofModel({ model, signal }) {
  const path = modelPath(model.id);
  const oddest = async (limit, onWait) => {
    const { items } = await patiently(() => get(`${path}/outliers?limit=${limit}`, signal), onWait);
    const body = JSON.stringify({ points: items.map(({ generator }) => generator) });
    const explain = () => post(`${path}/anomalies?explain=true`, body, "application/json", signal);
    const { reasons } = isExact(model) ? await patiently(explain, onWait) : {};
    return items.map((item, index) => ({
      numbers: item.rows ?? [],
      measures: [item.p_value, item.log_density],
      reasons: telling(reasons?.[index]),
      values: item.generator,
    }));
  };
  const remark = "Row 1 is the first row of data. Each row is scored as if it had been left out of the fit.";
  return { name: "this model", measures: ["p-value", "log density"], remark, oddest };
}

/** The column that a reason is about. */
export const columnOf = (reason, columns) => columns.find(({ name }) => name === String(reason.column));

/** `[title, the rest]`, such as "weight" and " is 34490, expected 3512". */
export function describe(reason, columns) {
  const [, expected] = apart([reason.value, reason.expected]);
  const value = cellText(reason.value) || "missing";
  return [columnOf(reason, columns).title, ` is ${value}, expected ${expected}`];
}

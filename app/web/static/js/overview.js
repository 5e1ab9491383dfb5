// What a model says about itself: its choices, what it leaves out, or why it failed.

import { modelPath, remove } from "./api.js";
import { isExact, titleOf } from "./columns.js";
import { element, facts, problem, warnings } from "./dom.js";
import { count, modelTitle, number, percent } from "./format.js";
import { isUnderWay } from "./progress.js";

const MOST_TITLES = 20;
const ADVICE_TO_CALLERS = / types= can overrule this\.$/; // here, the list of columns does

/** `dataset` is null once it has been deleted. */
export function overviewCard(model, dataset, onDeleted) {
  const title = modelTitle(model);
  const onclick = () =>
    confirm(`Delete the model ${title}?`) &&
    remove(modelPath(model.id)).then(onDeleted, (error) => header.after(problem(error.message)));
  const header = element(
    "header",
    {},
    element("h2.title", {}, title),
    title !== model.id && element("code.quiet", {}, model.id),
    !isUnderWay(model) && element("button", { onclick }, "Delete"),
  );
  const body =
    model.status === "ready"
      ? facts(choices(model, dataset))
      : !isUnderWay(model) && problem(model.error ? `The fit failed: ${model.error}` : `The fit was ${model.status}.`);
  const notices = warnings([...new Set([...noticesOf(dataset ?? model), ...model.warnings])]);
  return element("section.card", { ariaLabel: "Model" }, header, body, notices);
}

/** A dataset's or a model's warnings, and the columns left out that none of them names. */
export function noticesOf(table) {
  const isNamed = ({ name }) => table.warnings.some((text) => /^(Took|Left out) /.test(text) && text.includes(`'${name}'`));
  const listed = (type, opening) => {
    const left = (table.schema ?? []).filter((column) => column.type === type && !isNamed(column));
    const titles = left.slice(0, MOST_TITLES).map((column) => titleOf(table, column));
    const more = left.length > MOST_TITLES ? ` and ${count(left.length - MOST_TITLES)} more` : "";
    return left.length ? [`${opening}: ${titles.join(", ")}${more}.`] : [];
  };
  const said = table.warnings.map((text) => text.replace(ADVICE_TO_CALLERS, ""));
  return [...said, ...listed("label", "Kept to name rows, and not modelled"), ...listed("ignore", "Left out")];
}

function choices(model, dataset) {
  const { bandwidth, transform, degrees_of_freedom: freedom, search, reliability } = model;
  const hasGenerators = !isExact(model);
  return {
    File: model.name && model.file,
    Rows: dataset && count(dataset.rows),
    [hasGenerators ? "Generators" : "Distinct rows"]: hasGenerators || !dataset ? count(model.generators) : null,
    Columns: count(model.dimensions),
    Estimator: model.estimator,
    Kernel: hasGenerators ? (freedom ? `${model.kernel}, ν = ${freedom}` : model.kernel) : null,
    Bandwidth: bandwidth && number(bandwidth, 3) + (model.local_bandwidth ? ", local" : ""),
    Transform: hasGenerators ? (transform.pca ? `PCA ${transform.pca}` : transform) : null,
    Rays: model.rays && count(model.rays),
    "Held-out log-likelihood": search?.candidates[0]?.score.toFixed(2),
    "Median volume error": reliability && percent(reliability.median_standard_error),
  };
}

// Any two columns: their density, beside the data and samples of the model.

import { isExact } from "./columns.js";
import { card, element, note, pending, picker } from "./dom.js";
import { densityMap } from "./map.js";
import { scatter } from "./scatter.js";

const MARGIN = 0.08;

export function pairCard(shared) {
  const { model, columns } = shared;
  const hasMap = isExact(model) || columns.length === 2;
  const panels = element("div.pair");
  let drawing = new AbortController();

  const show = (pair) => {
    drawing.abort();
    drawing = new AbortController();
    const signal = AbortSignal.any([drawing.signal, shared.signal]);
    const axes = Promise.all(pair.map((column) => shared.axis(column, MARGIN)));
    const panel = (ariaLabel, waiting, draw) => {
      const content = axes.then((both) => draw({ ...shared, signal }, pair, both));
      return element("section.panel", { ariaLabel }, pending(waiting, content));
    };
    panels.replaceChildren(
      ...(hasMap ? [panel("Density", "Mapping the density…", densityMap)] : []),
      panel("Data and samples", "Loading the data…", scatter),
    );
  };

  const chosen = firstPair(columns);
  const titles = columns.map(({ title }) => title);
  const pickers = ["x", "y"].map((name, side) =>
    picker(name, titles, chosen[side].index, (index) => {
      const other = 1 - side;
      if (chosen[other].index === index) {
        chosen[other] = chosen[side];
        pickers[other].control.selectedIndex = chosen[other].index;
      }
      chosen[side] = columns[index];
      show([...chosen]);
    }),
  );
  show([...chosen]);
  const why = !hasMap && note(`Only an ensemble has a density of two columns alone, and this model is a ${model.estimator}.`);
  return card("Two columns", element("div.pickers", {}, pickers), panels, why);
}

/** Columns with many values make the most telling map. */
function firstPair(columns) {
  const steps = ({ type, step, minimum, maximum }) =>
    type === "category" ? 0 : step ? (maximum - minimum) / step : Infinity;
  const rich = columns.filter((column) => steps(column) > 50);
  const best = [...new Set([...rich, ...columns])].slice(0, 2);
  return best.sort((a, b) => a.index - b.index);
}

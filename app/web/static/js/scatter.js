// The data, with samples of the model, over two columns.

import { placeOf } from "./axis.js";
import { element } from "./dom.js";
import { counted } from "./format.js";
import { Plot } from "./plot.js";

/** Irrational steps, which spread the dots of a band evenly and the same way each time. */
const SPREAD = [0.7548777, 0.5698403];

/** Where the rows stand in a plot of two columns. Those with a gap there are left out. */
export function placesOf(rows, pair, axes) {
  const place = (row, at) =>
    axes.map((axis, side) => {
      const aside = axis.bands ? 0.7 * (((at * SPREAD[side]) % 1) - 0.5) : 0;
      return placeOf(axis, row[pair[side].index]) + aside;
    });
  return rows.map(place).filter((point) => !point.some(Number.isNaN));
}

export async function scatter({ data, samples }, pair, axes) {
  const { rows, about } = await data;
  const seen = placesOf(rows, pair, axes);
  let drawn = [];
  const plot = new Plot(...axes, () => {
    const crowded = seen.length > 1500;
    const dots = () => plot.dots(seen, "accent", crowded ? 1.4 : 2.4, crowded ? 0.4 : 0.9);
    if (crowded) dots();
    plot.dots(drawn, "samples", 1.7, 0.55);
    if (!crowded) dots();
  });

  const state = element("span", { ariaBusy: "true" }, "drawing samples…");
  const arrive = (all) => {
    drawn = placesOf(all, pair, axes);
    plot.draw();
    return counted(all.length, "sample");
  };
  samples
    .then(arrive, (error) => `no samples: ${error.message}`)
    .then((textContent) => Object.assign(state, { textContent, ariaBusy: null }));
  const keys = [element("span.dot"), about, element("span.dot.samples"), state];
  return [plot.canvas, element("p.legend.quiet", {}, keys)];
}

// The bandwidth search: held-out likelihood against bandwidth, and the choices that it beat.

import { card, element, note, table } from "./dom.js";
import { number } from "./format.js";
import { Plot } from "./plot.js";

const NATS_SHOWN = 3;

/** Null where there was no search. */
export function curveCard(model) {
  const candidates = model.search?.candidates ?? [];
  const [chosen] = candidates;
  if (!(chosen?.curve.length > 1)) {
    return candidates.length > 1 ? card("All that was tried", null, ranking(candidates)) : null;
  }
  const others = element("details", {}, element("summary", {}, "All that was tried"), ranking(candidates));
  const choice = note(`Chosen: ${number(chosen.bandwidth, 3)}`);
  return card("Bandwidth", choice, curve(chosen), candidates.length > 1 && others);
}

function curve({ curve: tried, bandwidth, score }) {
  const points = tried.filter(([, value]) => value !== null).sort(([a], [b]) => a - b);
  const scores = points.map(([, value]) => value);
  const best = Math.max(...scores);
  // Far from its best the score falls without end; show the part where the choice is made.
  const middle = scores.toSorted((a, b) => a - b)[scores.length >> 1];
  const depth = Math.min(best - Math.min(...scores), Math.max(NATS_SHOWN, best - middle)) || 1;
  const x = { title: "bandwidth", low: points[0][0] / 1.1, high: points.at(-1)[0] * 1.1, shift: 0 };
  const y = { title: "held-out log-likelihood", low: best - 1.05 * depth, high: best + 0.1 * depth };
  const paint = (plot) => {
    plot.lines([[[bandwidth, y.low], [bandwidth, score]]], "samples", 1);
    plot.lines([points], "accent", 2);
    plot.dots(points, "accent", 2.5);
    plot.dots([[bandwidth, score]], "samples", 5);
  };
  return new Plot(x, y, paint, "canvas.low").canvas;
}

function ranking(candidates) {
  const rows = candidates.map((each) => [
    each.estimator,
    each.kernel ?? "",
    each.transform?.pca ? `PCA ${each.transform?.pca}` : each.transform,
    each.bandwidth ? number(each.bandwidth, 3) + (each.local_bandwidth ? ", local" : "") : "",
    `${each.score.toFixed(2)} ± ${each.standard_error.toFixed(2)}`,
  ]);
  return table("Candidates", ["estimator", "kernel", "transform", "bandwidth", "score"], rows);
}

// The density of two columns as a map, with the cells of a model that has them.

import { densityAt } from "./api.js";
import { cellAt, isLog, middles, stretch, valueAt } from "./axis.js";
import { isExact } from "./columns.js";
import { element, note } from "./dom.js";
import { cellText, logarithm, valueText } from "./format.js";
import { Plot } from "./plot.js";
import { placesOf } from "./scatter.js";
import { shade, shadedRange } from "./shading.js";
import { traceWalls } from "./walls.js";

const LEGIBLE_CELLS = 2000;
const SIDE = 100;
const SIDE_FOR_CELLS = 400;
const PIXELS_A_BAND = 60; // in the picture, so that smoothing leaves a band's edges sharp
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** A sum of kernels or of mixtures is smooth and dear to ask: a coarse grid does for it. */
const hasCells = (model) => !isExact(model) && !model.estimator.endsWith("kde");

export async function densityMap({ model, data, signal }, pair, axes) {
  const [x, y] = axes;
  const side = hasCells(model) ? SIDE_FOR_CELLS : SIDE;
  const [across, up] = axes.map((axis) => middles(axis, axis.bands?.length ?? side));
  const down = up.toReversed();
  const grid = (xs, ys) => ys.flatMap((second) => xs.map((first) => [first, second]));
  const points = grid(across.map((at) => cellAt(x, at)), down.map((at) => cellAt(y, at)));
  const { log_density: values, cell: cells } = await densityAt(model, pair, points, signal);

  // Colour follows the share of rows in a pixel, so that it agrees with the dots on any axis.
  const perPixel = grid(across, down).map(([first, second], index) =>
    values[index] === null ? null : values[index] + Math.log(stretch(x, first) * stretch(y, second)),
  );
  const range = shadedRange(perPixel);
  const [wide, tall] = [pixelsOf(x, across), pixelsOf(y, down)];
  const picture = grid(wide, tall).map(([column, row]) => perPixel[row * across.length + column]);

  const place = ([right, below]) => [valueAt(x, right), valueAt(y, 1 - below)];
  const toggle = element("input", { type: "checkbox", checked: model.generators <= LEGIBLE_CELLS });
  const inside = hasCells(model) && cells.map((cell, index) => (values[index] === null ? null : cell));
  const walls = inside && traceWalls(inside, side).map((wall) => wall.map(place));
  const generators = inside && placesOf((await data).rows, pair, axes);
  let cursor = null;
  const plot = new Plot(x, y, () => {
    plot.pen.drawImage(shade(picture, wide.length, range), ...plot.frame);
    if (walls && toggle.checked) {
      plot.lines(walls, "wall", 0.7);
      plot.dots(generators, "card", 1.1, 0.9);
    }
    if (cursor) plot.dots([place(cursor)], "samples", 5);
  });
  toggle.onchange = () => plot.draw();

  const readout = element("output", { ariaLive: "off" });
  const describe = (parts) => {
    const [column, row] = [Math.floor(parts[0] * across.length), Math.floor(parts[1] * down.length)];
    const where = [across[column], down[row]].map((at, which) =>
      axes[which].bands ? cellText(cellAt(axes[which], at)) : valueText(pair[which], at),
    );
    return `${logarithm(values[row * across.length + column])} at ${where.join(", ")}`;
  };
  followPointer(plot, (parts, byKeyboard) => {
    readout.ariaLive = byKeyboard ? "polite" : "off";
    readout.value = parts ? describe(parts) : "";
    if (!byKeyboard) return;
    cursor = parts;
    plot.draw();
  });

  const ends = axes.some(isLog) ? ["low", "high"] : range.map((value) => value.toFixed(1));
  const scale = [element("span.name", {}, "log density"), ends[0], element("span.ramp"), ends[1]];
  const choice = walls && element("label.check", {}, toggle, "Show cells");
  return [plot.canvas, element("div.legend.quiet", {}, scale, choice, readout), unshaded(model, pair, axes)];
}

/** For each pixel along an axis, the index of its place in the grid. */
const pixelsOf = (axis, places) =>
  places.flatMap((_, index) => Array(axis.bands ? PIXELS_A_BAND : 1).fill(index));

/** Reports fractions of the frame from its top left, by pointer or arrow keys, and null on leaving. */
function followPointer(plot, report) {
  const { canvas } = plot;
  let spot = [0.5, 0.5];
  canvas.tabIndex = 0;
  canvas.onpointerleave = () => report(null, false);
  canvas.onblur = () => report(null, true);
  canvas.onpointermove = ({ offsetX, offsetY }) => {
    const [left, top, width, height] = plot.frame;
    const parts = [(offsetX - left) / width, (offsetY - top) / height];
    report(parts.every((part) => part >= 0 && part < 1) ? parts : null, false);
  };
  canvas.onkeydown = (event) => {
    if (!ARROWS[event.key]) return;
    event.preventDefault();
    spot = spot.map((part, side) => Math.min(0.99, Math.max(0.01, part + ARROWS[event.key][side] / 25)));
    report(spot, true);
  };
}

/** A single value has no width on a map, whatever its probability. */
function unshaded(model, pair, axes) {
  const massesOf = (column, side) =>
    (axes[side].bands ? [] : (column.point_masses ?? [])).map(
      ({ value }) => `${column.title} is exactly ${valueText(column, value)}`,
    );
  const cases = isExact(model) ? pair.flatMap(massesOf) : [];
  return cases.length > 0 && note(`Not shaded: the rows where ${cases.join(", or ")}.`);
}

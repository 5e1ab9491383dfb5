// Each column's fitted distribution over its histogram.

import { bend, isLog } from "./axis.js";
import { isExact } from "./columns.js";
import { card, element, note, pending } from "./dom.js";
import { apart, count, counted, percent, valueText } from "./format.js";
import { histogram, sharesOf } from "./histogram.js";
import { bandChances, categoryChances, fittedCurve } from "./law.js";
import { Plot } from "./plot.js";

const AT_A_TIME = 12;
const MOST_CATEGORIES = 6;

export function distributionsCard(shared) {
  const { model, columns, data } = shared;
  const grid = element("div.tiles");
  const tiles = new Map();
  const tileOf = (column) => tiles.get(column) ?? tiles.set(column, tile(shared, column)).get(column);
  const search = element("input", { type: "search", placeholder: "Find a column", ariaLabel: "Find a column" });
  const more = element("button.more");
  let most = AT_A_TIME;
  const update = () => {
    const wanted = search.value.trim().toLowerCase();
    const found = columns.filter(({ title }) => title.toLowerCase().includes(wanted));
    grid.replaceChildren(...found.slice(0, most).map(tileOf));
    if (!found.length) grid.append(note("No column has such a title."));
    more.hidden = found.length <= most;
    more.textContent = `Show more of the ${count(found.length)} columns`;
  };
  search.oninput = update;
  more.onclick = () => {
    const firstNew = most;
    most += 2 * AT_A_TIME;
    update();
    grid.children[firstNew].focus({ preventScroll: true });
  };
  update();

  const fitted = isExact(model) || columns.length === 1 ? "fitted" : "samples of the model";
  const keys = data.then(({ about }) => [
    element("p.legend.quiet", {}, element("span.swatch"), about, element("span.stroke"), fitted),
  ]);
  return card("Columns", [pending("", keys), columns.length > AT_A_TIME && search], grid, more);
}

function tile(shared, column) {
  const kind = column.missing ? `${column.type}, ${counted(column.missing, "gap")}` : column.type;
  const title = element("strong", { title: column.title }, column.title);
  const caption = element("figcaption", {}, title, element("span.quiet", {}, kind));
  const content = shared.data.then(async ({ rows, weights }) => {
    const shares = sharesOf(rows.map((row) => row[column.index]), weights);
    if (column.type === "category") return categories(shared, column, shares);
    const axis = await shared.axis(column, 0.06);
    return axis.bands ? fewValues(shared, column, axis, shares) : manyValues(shared, column, axis, shares);
  });
  const properties = { tabIndex: -1, ariaLabel: column.title };
  return element("figure.tile", properties, caption, pending("Drawing…", content));
}

async function categories(shared, column, shares) {
  const chances = await categoryChances(shared, column);
  const shown = column.categories.slice(0, MOST_CATEGORIES);
  const longest = Math.max(...shown.flatMap((name) => [shares.get(name) ?? 0, chances.get(name)]));
  const reaching = (selector, part) => {
    const node = element(selector);
    node.style.width = `${(100 * part) / longest}%`;
    return node;
  };
  const line = (name) => {
    const [share, chance] = [shares.get(name) ?? 0, chances.get(name)];
    const bar = element("span.track", {}, reaching("span.share", share), reaching("span.chance", chance));
    const figure = element("span.quiet", {}, percent(shares.size ? share : chance));
    return element("li", { title: `${name}: fitted ${percent(chance)}` }, element("span", {}, name), bar, figure);
  };
  const rest = column.categories.slice(MOST_CATEGORIES);
  const theirs = rest.reduce((sum, name) => sum + ((shares.size ? shares : chances).get(name) ?? 0), 0);
  return [
    element("ul.categories", {}, shown.map(line)),
    rest.length > 0 && note(`${count(rest.length)} more, with ${percent(theirs)}`),
  ];
}

async function fewValues(shared, column, axis, shares) {
  const { chances, quantiles } = await bandChances(shared, column, axis);
  const bars = axis.bands.map((cell, band) => [band - 0.4, band + 0.4, shares.get(cell) ?? 0]);
  const tallest = Math.max(...chances, ...bars.map(([, , height]) => height));
  const plot = tilePlot(shared, axis, { title: "probability", high: 1.06 * tallest }, () => {
    plot.bars(bars, "bar");
    plot.lines(chances.map((chance, band) => [[band - 0.4, chance], [band + 0.4, chance]]), "fitted", 2);
  });
  return [plot.canvas, remarks(summary(column, quantiles))];
}

async function manyValues(shared, column, axis, shares) {
  const { curve, masses, quantiles } = await fittedCurve(shared, column, axis);
  const { rows } = await shared.data;
  const bins = Math.round(Math.min(shared.columns.length === 1 ? 80 : 40, 8 + 1.2 * Math.sqrt(rows.length)));
  const bars = histogram(column, axis, shares, bins);
  const tallestBar = Math.max(0, ...bars.map(([, , height]) => height));
  const inView = curve.filter(([at, height]) => axis.low <= at && at <= axis.high && height < Infinity);
  const peak = Math.max(0, ...inView.map(([, height]) => height));
  // A narrow peak, or a point mass, may leave the top rather than flatten all the rest.
  const high = 1.06 * (Math.max(tallestBar, Math.min(peak, 3 * tallestBar || peak)) || 1);
  const binWidth = (bend(axis, axis.high) - bend(axis, axis.low)) / bins;
  const spikes = masses.map(([at, chance]) => [at, Math.min(chance / binWidth, 0.95 * high)]);
  const title = isLog(axis) ? "density of the logarithm" : "density";
  const plot = tilePlot(shared, axis, { title, high }, () => {
    plot.bars(bars, "bar");
    if (curve.length) plot.lines([curve.map(([at, up]) => [at, Math.min(up, 9 * high)])], "fitted", 1.8);
    plot.lines(spikes.map(([at, height]) => [[at, 0], [at, height]]), "fitted", 2.5);
    plot.dots(spikes, "fitted", 4);
  });
  const texts = [
    ...masses.map(([at, chance]) => `${percent(chance)} exactly ${valueText(column, at)}`),
    ...(quantiles ? summary(column, quantiles) : []),
    isLog(axis) && "log scale",
    axis.beyond > 0 && `${counted(axis.beyond, "row")} off the scale`,
  ];
  return [plot.canvas, remarks(texts.filter(Boolean))];
}

const remarks = (texts) => element("p.remarks.quiet", {}, texts.map((text) => element("span", {}, `${text} `)));

/** A column that has the card to itself gets both axes in full, unless its density is per second. */
function tilePlot({ columns }, x, y, paint) {
  const isAlone = columns.length === 1;
  const bare = !isAlone || (x.type === "date" && !x.bands);
  return new Plot(x, { ...y, low: 0, bare }, paint, isAlone ? "canvas.low" : "canvas.small");
}

/** From the five quantiles that the service gives by default. An angle's would count from north. */
function summary({ type }, quantiles) {
  if (type === "angle") return [];
  const [low, , median, , high] = apart(quantiles).map((text) => (type === "date" ? text.replace("T", " ") : text));
  return low === high ? [`nearly always ${median}`] : [`median ${median}`, `90% from ${low} to ${high}`];
}

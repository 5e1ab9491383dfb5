// Building elements. Strings only ever become text nodes, so a caller's text cannot be markup.

export const byId = (id) => document.getElementById(id);

/** `element("p.quiet", { hidden: true }, "text")`; children that are false or null are left out. */
export function element(selector, properties = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = Object.assign(document.createElement(tag), properties);
  node.classList.add(...classes);
  node.append(...children.flat().filter(Boolean));
  return node;
}

export function card(title, controls, ...content) {
  const header = element("header", {}, element("h3", {}, title), controls);
  return element("section.card", { ariaLabel: title }, header, ...content);
}

export const note = (text) => element("p.quiet", {}, text);

export const problem = (text) => element("p.error", { role: "alert" }, text);

export function warnings(texts) {
  const items = (texts ?? []).map((text) => element("li", {}, text));
  return element("ul.warnings", { ariaLabel: "Warnings" }, items);
}

/** A list of labelled values, without those that are null. */
export function facts(values) {
  const known = Object.entries(values).filter(([, value]) => value != null);
  const fact = ([label, value]) =>
    element("div", {}, element("dt", {}, label), element("dd", {}, String(value)));
  return element("dl.facts", {}, known.map(fact));
}

/** `words` tells, by index, the columns that hold text and so are set flush left. */
export function table(label, titles, rows, words = () => false) {
  const cell = (tag) => (content, index) => element(words(index) ? `${tag}.words` : tag, {}, content);
  const row = (tag, cells) => element("tr", {}, cells.map(cell(tag)));
  const head = element("thead", {}, row("th", titles));
  const body = element("tbody", {}, rows.map((cells) => row("td", cells)));
  const reachable = { tabIndex: 0, role: "group", ariaLabel: label };
  return element("div.scroll", reachable, element("table", {}, head, body));
}

/** A labelled choice among texts. `onchange` gets the index of the chosen one. */
export function picker(label, texts, selectedIndex, onchange) {
  const select = element("select", { ariaLabel: label }, texts.map((text) => element("option", {}, text)));
  Object.assign(select, { selectedIndex, onchange: () => onchange(select.selectedIndex) });
  return element("label.inline", {}, label, select);
}

/** Stands in for the elements that `promise` will give, or else for its error. */
export function pending(text, promise) {
  const placeholder = element("p.quiet", { ariaBusy: "true" }, text);
  promise.then(
    (nodes) => placeholder.replaceWith(...nodes.filter(Boolean)),
    (error) => placeholder.replaceWith(problem(error.message)),
  );
  return placeholder;
}

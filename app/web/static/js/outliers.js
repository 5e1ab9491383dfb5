// The oddest rows, with their numbers, their labels, and what is surprising in each.

import { card, element, note, pending, picker, table } from "./dom.js";
import { cellText, count, number } from "./format.js";
import { MOST_RANKED, columnOf, describe, rankingsOf } from "./rankings.js";

const TITLE = "Most unusual rows";
const FIRST_ROWS = 10;
const MOST_NUMBERS = 3;

export function outliersCard(shared) {
  const rankings = rankingsOf(shared);
  if (!rankings.length) {
    return card(TITLE, null, note("This model holds no rows, and its table is gone. Drop the file again to rank it."));
  }
  const body = element("div.stack", { tabIndex: -1 });
  const more = element("button.more", { hidden: true }, "Show more rows");
  let [ranking] = rankings;
  let latest = null;

  const show = (limit) => {
    const asked = ranking;
    const found = (latest = asked.oddest(limit, (reason) => (waiting.textContent = reason)));
    const content = found.then((rows) => {
      if (found !== latest) return [];
      more.hidden = rows.length < limit || limit === MOST_RANKED;
      body.replaceChildren(oddRows(rows, asked, shared.columns), note(asked.remark));
      return [];
    });
    const waiting = pending("Ranking the rows…", content);
    body.append(waiting);
    more.hidden = true;
    more.onclick = () => {
      body.focus({ preventScroll: true }); // the button is gone for a moment
      show(Math.min(3 * limit, MOST_RANKED));
    };
  };
  const choose = (index) => {
    ranking = rankings[index];
    body.replaceChildren();
    show(FIRST_ROWS);
  };
  choose(0);
  const choice = rankings.length > 1 && picker("Judged by", rankings.map(({ name }) => name), 0, choose);
  return card(TITLE, choice, body, more);
}

function oddRows(rows, ranking, columns) {
  const measure = (title, at) => ({
    title,
    cell: ({ measures }) => (title === "p-value" ? number(measures[at], 2) : (measures[at]?.toFixed(2) ?? "–")),
  });
  const value = (column) => ({
    title: column.title,
    isWords: column.type === "category",
    cell: ({ values, reasons }) => {
      const text = cellText(values[column.index], 10);
      return reasons?.some((reason) => columnOf(reason, columns) === column) ? element("mark", {}, text) : text;
    },
  });
  const fields = [
    rows.some(({ numbers }) => numbers.length) && { title: "row", cell: rowNumbers },
    rows.some(({ label }) => label) && { title: "label", isWords: true, cell: ({ label }) => element("span.label", {}, label) },
    ...ranking.measures.map(measure),
    rows.some(({ reasons }) => reasons) && { title: "why", isWords: true, cell: (row) => why(row, columns) },
    ...columns.map(value),
  ].filter(Boolean);
  const cells = rows.map((row) => fields.map(({ cell }) => cell(row)));
  return table("Unusual rows", fields.map(({ title }) => title), cells, (index) => fields[index].isWords);
}

function rowNumbers({ numbers }) {
  const others = numbers.length - MOST_NUMBERS;
  return numbers.slice(0, MOST_NUMBERS).join(", ") + (others > 0 ? ` and ${count(others)} more` : "");
}

function why({ reasons }, columns) {
  if (!reasons.length) return element("span.quiet", {}, "no one value stands out");
  return reasons.map((reason) => {
    const [title, rest] = describe(reason, columns);
    return element("div", {}, element("strong", {}, title), rest);
  });
}

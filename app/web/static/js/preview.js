// How a file was read: its size, what was left out, and its first rows.

import { modelledColumns } from "./columns.js";
import { card, element, facts, note, table, warnings } from "./dom.js";
import { cellText, count } from "./format.js";
import { noticesOf } from "./overview.js";

export function previewCard(dataset) {
  const columns = modelledColumns(dataset);
  const titles = columns.map(({ title, type }) => [element("strong", {}, title), element("div", {}, type)]);
  const rows = dataset.preview.map((row) => row.map((cell) => cellText(cell, 15)));
  const gaps = columns.reduce((sum, { missing }) => sum + missing, 0);
  return card(
    "How it was read",
    null,
    facts({
      File: dataset.file,
      Format: dataset.format,
      Rows: count(dataset.rows),
      Columns: count(dataset.dimensions),
      Gaps: gaps ? count(gaps) : null,
    }),
    warnings(noticesOf(dataset)),
    table("The first rows", titles, rows, (index) => columns[index].type === "category"),
    note("If a column has the wrong type, correct it under Data. Then fit."),
  );
}

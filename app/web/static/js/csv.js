// Writing CSV that a spreadsheet opens without running any of it.

const FORMULA = /^'*(\s*[=+\-@]|[\t\r])/;

/** Cells are numbers, strings, or null for a gap. */
export const csvFile = (rows) =>
  new Blob(rows.map((cells) => `${cells.map(written).join(",")}\n`), { type: "text/csv" });

function written(cell) {
  if (typeof cell !== "string") return cell ?? "";
  return `"${FORMULA.test(cell) ? "'" : ""}${cell.replaceAll('"', '""')}"`;
}

// The modelled columns of a dataset or a model, and how their values are spelt.

export const isModelled = ({ type }) => type !== "label" && type !== "ignore";

/** Each has its facts from the schema, an `index` in a row, and a `title` to show. */
export function modelledColumns(table) {
  const { schema, columns: titles, dimensions } = table;
  const plain = (_, index) => ({ name: titles?.[index] ?? String(index), type: "number" });
  const columns = schema?.filter(isModelled) ?? Array.from({ length: dimensions }, plain);
  const references = referencesTo(columns);
  return columns.map((column, index) => ({
    ...column,
    index,
    title: titleOf(table, column),
    reference: references[index],
  }));
}

/** Columns without titles count from 1, as in a spreadsheet. */
export const titleOf = (table, { name }) => (table.columns ? name : `column ${Number(name) + 1}`);

/** What names each column in a request: its index, unless the service would take that for a title. */
export function referencesTo(columns) {
  const names = new Set(columns.map(({ name }) => name.normalize("NFKC").trim()));
  return columns.map(({ name }, index) => (names.has(String(index)) ? name : String(index)));
}

/** A parameter such as `a,b`, whose items may hold commas. */
export const listOf = (items) => items.map((item) => `"${item.replaceAll('"', '""')}"`).join(",");

/** A cell as a number, where a date is seconds since 1970 and a gap is NaN. */
export function toNumber(cell) {
  if (typeof cell !== "string") return cell ?? NaN;
  return Date.parse(/T.*\d$/.test(cell) ? `${cell}Z` : cell) / 1000;
}

const [FIRST_DATE, LAST_DATE] = ["0001-01-01", "9999-12-31"].map(toNumber);

/** The cell that a number stands for in this column. */
export function toCell({ type }, value) {
  if (type !== "date") return value;
  return new Date(1000 * Math.min(Math.max(value, FIRST_DATE), LAST_DATE)).toISOString();
}

/** Only these models answer for some columns alone, fill gaps and give reasons. */
export const isExact = (model) => model.estimator === "ensemble";

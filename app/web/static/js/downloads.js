// Files to take away: the odd rows, new rows, the filled table and the model.

import { modelPath, request } from "./api.js";
import { isExact } from "./columns.js";
import { csvFile } from "./csv.js";
import { element, problem } from "./dom.js";
import { count, counted } from "./format.js";
import { MOST_RANKED, describe, rankingsOf } from "./rankings.js";
import { uploadOf } from "./reading.js";

const MOST_NEW_ROWS = 100_000;
const AS_CSV = { Accept: "text/csv" };
const KEEP_FILE_SECONDS = 60;

export function downloadsCard(shared) {
  const { model, dataset, columns, signal } = shared;
  const path = modelPath(model.id);
  const fetched = async (address, options) => (await request(address, { ...options, signal })).blob();
  const stem = (model.file?.replace(/(\.\w{1,8})?(\.gz)?$/, "") || model.name) ?? model.id;
  const fault = problem("");

  /** `make` gives the file, or null if the person thought better of it. */
  const button = (title, about, ending, make) => {
    const words = [element("strong", {}, title), element("span.quiet", {}, about)];
    const node = element("button.download", { disabled: !make, ariaLabel: `Download ${title.toLowerCase()}: ${about}` }, words);
    node.onclick = async () => {
      if (node.ariaBusy) return;
      node.ariaBusy = "true";
      fault.textContent = "";
      try {
        const file = await make();
        if (file) save(file, stem + ending);
      } catch (error) {
        fault.textContent = error.message;
      } finally {
        node.ariaBusy = null;
      }
    };
    return node;
  };

  const rows = dataset?.rows ?? model.generators;
  const [ranking] = rankingsOf(shared);
  const ranked = rows > MOST_RANKED ? `the ${count(MOST_RANKED)} oddest rows` : "all rows, oddest first";
  const oddRows = async () => oddRowsFile(await ranking.oddest(MOST_RANKED), ranking, columns);

  const n = Math.min(rows, MOST_NEW_ROWS);
  const newRows = () => fetched(`${path}/samples?n=${n}`, { headers: AS_CSV });

  const upload = uploadOf(model.dataset);
  const gaps = columns.reduce((sum, { missing }) => sum + (missing ?? 0), 0);
  const toFill = !upload ? "from a file you choose" : gaps ? `${counted(gaps, "gap")} filled in` : "no gaps were seen";
  const filled = async () => {
    const body = upload?.file ?? (await chooseFile());
    const headers = { ...AS_CSV, "Content-Type": "application/octet-stream" };
    return body && fetched(`${path}/fill?${upload?.layout ?? ""}`, { method: "POST", body, headers });
  };

  const buttons = [
    button("Outliers", ranking ? ranked : "needs the table", "-outliers.csv", ranking && oddRows),
    button("New rows", `${count(n)} like the table's`, "-new.csv", newRows),
    button("Filled table", isExact(model) ? toFill : "needs an ensemble", "-filled.csv", isExact(model) && filled),
    button("Model", "to import elsewhere", ".safetensors", () => fetched(`${path}/export`)),
  ];
  return element("section.stack", { ariaLabel: "Downloads" }, element("div.downloads", {}, buttons), fault);
}

/** A row that stands several times in the file has a line for each. */
function oddRowsFile(rows, ranking, columns) {
  const titles = ["row", "label", ...ranking.measures, "reasons", ...columns.map(({ name }) => name)];
  const lines = rows.flatMap(({ numbers, label, measures, reasons, values }) => {
    const why = reasons?.map((reason) => describe(reason, columns).join("")).join("; ");
    return (numbers.length ? numbers : [null]).map((row) => [row, label, ...measures, why, ...values]);
  });
  return csvFile([titles, ...lines]);
}

function chooseFile() {
  return new Promise((resolve) => {
    const input = element("input", { type: "file" });
    input.onchange = input.oncancel = () => resolve(input.files[0] ?? null);
    input.click();
  });
}

/** A plain link would not carry the key, nor show why the service refused. */
function save(file, name) {
  const href = URL.createObjectURL(file);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_FILE_SECONDS * 1000);
}

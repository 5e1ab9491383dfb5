// Step 1: take a file, upload it, and upload it again whenever the way to read it changes.
// An upload is deleted once the page has no more use for it; a fit that has started needs none.

import { datasetPath, post, remove } from "./api.js";
import { byId, element } from "./dom.js";
import { exampleFile } from "./example.js";
import { offerToFit } from "./fitting.js";
import { remediesFor } from "./remedies.js";
import { forgetTypes, leaveOutCategories, listColumns, typesOption } from "./types.js";

/** After a change of these, the columns may be others, and their types are guessed anew. */
const RESHAPING = ["header", "header_rows", "delimiter", "skip", "sheet", "columns", "weights"];
/** These choose what is fitted. The others say how the file is laid out. */
const CHOOSING = ["columns", "weights", "missing"];

const uploads = new Map();
let file = null;
let latest = null;
let onRead = null;

/** `{file, layout}` for a dataset that this page uploaded: `layout` is the options that read it. */
export const uploadOf = (datasetId) => uploads.get(datasetId);

/** Calls `listener(dataset)` when an upload is read, and `listener(null)` when it is refused. */
export function setUpReading(listener) {
  onRead = listener;
  byId("file").onchange = ({ target }) => {
    take(target.files[0]);
    target.value = ""; // or the same file, mended and chosen again, would raise no event
  };
  byId("example").onclick = () => take(exampleFile());
  byId("reading").onchange = ({ target }) => {
    if (RESHAPING.includes(target.name)) forgetTypes();
    if (file) upload();
  };
  acceptDrops();
  window.onpagehide = (event) => event.persisted || discard(latest);
}

/** Reads the file again without its categories and its incomplete rows. */
export function keepOnlyNumbers() {
  leaveOutCategories();
  byId("reading").elements.missing.checked = true;
  return upload();
}

function take(chosen) {
  if (!chosen) return;
  file = chosen;
  byId("file-name").textContent = file.name;
  byId("reading").reset();
  byId("reading-details").open = false;
  forgetTypes();
  upload();
}

function acceptDrops() {
  const dragging = (on) => (event) => {
    event.preventDefault();
    document.body.classList.toggle("dragging", on);
    if (event.type === "drop") take(event.dataTransfer.files[0]);
  };
  document.ondragover = dragging(true);
  document.ondragleave = document.ondrop = dragging(false);
}

async function upload() {
  discard(latest);
  const mine = (latest = { dataset: null });
  offerToFit(null);
  showFault("");
  byId("drop").ariaBusy = "true";
  const options = [...new FormData(byId("reading"))].filter(([, value]) => value !== "");
  const query = new URLSearchParams([...options, ["types", typesOption()], ["file", file.name]]);
  try {
    mine.dataset = await post(`v1/datasets?${query}`, file, "application/octet-stream");
    if (mine !== latest) return discard(mine);
    const layout = new URLSearchParams(options.filter(([name]) => !CHOOSING.includes(name)));
    uploads.set(mine.dataset.id, { file, layout });
    listColumns(mine.dataset, upload);
    offerToFit(mine.dataset);
    onRead(mine.dataset);
  } catch (error) {
    if (mine !== latest) return;
    onRead(null);
    showFault(error.message);
  } finally {
    if (mine === latest) byId("drop").ariaBusy = null;
  }
}

function showFault(message) {
  const buttons = remediesFor(message).map(({ text, apply }) => {
    const onclick = () => {
      apply();
      upload();
      byId("stage").focus({ preventScroll: true }); // the button is gone
    };
    return element("button", { onclick }, text);
  });
  byId("data-error").textContent = message;
  byId("remedies").replaceChildren(...buttons);
  if (message && !buttons.length && byId("columns").hidden) byId("reading-details").open = true;
}

function discard(attempt) {
  if (attempt?.dataset) remove(datasetPath(attempt.dataset.id)).catch(() => {});
}

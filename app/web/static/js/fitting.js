// Step 2: turn the form into the options of a model, and start the fit.

import { post } from "./api.js";
import { byId } from "./dom.js";

/** Options that the ensemble does not have, and so `auto` for a table with types. */
const KERNEL_OPTIONS = ["bandwidth", "kernel", "local_bandwidth", "transform", "rays"];

let dataset = null;

/** Null while there is nothing to fit. */
export function offerToFit(readDataset) {
  dataset = readDataset;
  byId("fit").disabled = !dataset;
  showFault("");
}

/** `keepOnlyNumbers` reads the table again, as the estimators with kernels can take it. */
export function setUpFitting(keepOnlyNumbers, onStarted) {
  const { estimator } = byId("fitting").elements;
  byId("fitting").oninput = ({ target }) => {
    const needsKernels = KERNEL_OPTIONS.includes(target.name) && target.value.trim();
    if (needsKernels && ["auto", "ensemble"].includes(estimator.value)) estimator.value = "cvde";
  };
  byId("only-numbers").onclick = async () => {
    await keepOnlyNumbers();
    byId("fit").focus(); // the button is gone
    byId("fit").click();
  };
  let starting = false;
  byId("fitting").onsubmit = async (event) => {
    event.preventDefault();
    if (starting) return;
    starting = true;
    showFault("");
    try {
      const body = JSON.stringify({ dataset: dataset.id, ...options(event.target) });
      onStarted(await post("v1/models", body));
    } catch (error) {
      showFault(error.message);
    } finally {
      starting = false;
    }
  };
}

function showFault(message) {
  byId("fit-error").textContent = message;
  byId("only-numbers").hidden = !message.includes("takes only plain numbers");
}

function options(form) {
  const filled = [...form.elements].filter((field) => field.name && field.value.trim());
  return Object.fromEntries(filled.map((field) => [field.name, valueOf(field)]));
}

/** What is no JSON goes as text: it is a word like "scott", or the service says what is wrong. */
function valueOf(field) {
  const text = field.value.trim();
  try {
    return "json" in field.dataset ? JSON.parse(text) : text;
  } catch {
    return text;
  }
}

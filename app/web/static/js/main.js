// Wires the steps to the stage, which shows a dataset, a fit under way, or the model in the address.

import { datasetPath, get, modelPath } from "./api.js";
import { byId, problem } from "./dom.js";
import { setUpFitting } from "./fitting.js";
import { linkTo, listModels, markCurrent } from "./library.js";
import { overviewCard } from "./overview.js";
import { previewCard } from "./preview.js";
import { followFit, isUnderWay } from "./progress.js";
import { keepOnlyNumbers, setUpReading } from "./reading.js";
import { resultCards } from "./results.js";
import { showWorkers } from "./workers.js";

const stage = byId("stage");
let resting = stage.firstElementChild; // what is shown while the address names no model
let scene = new AbortController();

const refreshList = () => listModels().catch((error) => stage.prepend(problem(error.message)));

async function followAddress() {
  scene.abort();
  const { signal } = (scene = new AbortController());
  const show = (...cards) => stage.replaceChildren(...cards);
  markCurrent();
  if (!location.hash) return show(resting);
  try {
    let model = await get(modelPath(decodeURIComponent(location.hash.slice(1))), signal);
    const dataset = await datasetOf(model, signal);
    const overview = () => overviewCard(model, dataset, () => (leaveModel(), refreshList()));
    if (isUnderWay(model)) {
      model = await followFit(model, (progress) => show(overview(), progress), signal);
      refreshList();
    }
    show(overview(), ...(model.status === "ready" ? resultCards(model, dataset, signal) : []));
  } catch (error) {
    if (!signal.aborted) show(problem(error.message));
  }
}

/** Null once it has been deleted, and for an imported model. */
async function datasetOf(model, signal) {
  if (!model.dataset) return null;
  return get(datasetPath(model.dataset), signal).catch((error) => {
    if (error.status === 404) return null;
    throw error;
  });
}

function leaveModel() {
  if (location.hash) history.pushState(null, "", location.pathname);
  followAddress();
}

const welcome = resting;
setUpReading((dataset) => {
  resting = dataset ? previewCard(dataset) : welcome;
  leaveModel();
});
setUpFitting(keepOnlyNumbers, (model) => {
  location.hash = linkTo(model);
  refreshList();
});
window.onhashchange = () => {
  stage.focus({ preventScroll: true });
  if (matchMedia("(max-width: 820px)").matches) stage.scrollIntoView();
  followAddress();
};

followAddress();
refreshList();
showWorkers();

// The list of the service's models. Each is a link, so it can be bookmarked and passed on.

import { get } from "./api.js";
import { byId, element } from "./dom.js";
import { counted, modelTitle } from "./format.js";

const PAGE = 20;
const WHEN = { month: "short", day: "numeric", hour: "2-digit", minute: "2-digit", hourCycle: "h23" };

export const linkTo = (model) => `#${encodeURIComponent(model.id)}`;

export async function listModels(cursor = null) {
  const page = await get(`v1/models?${new URLSearchParams({ limit: PAGE, ...(cursor && { cursor }) })}`);
  const list = byId("models");
  if (!cursor) list.replaceChildren();
  list.append(...page.items.map(entry));
  byId("library").hidden = !list.children.length;
  byId("more-models").hidden = !page.next;
  byId("more-models").onclick = () => listModels(page.next);
  markCurrent();
}

export function markCurrent() {
  for (const link of byId("models").querySelectorAll("a")) {
    const isShown = [link.hash, link.hashByName].includes(location.hash);
    link.ariaCurrent = isShown ? "page" : null;
  }
}

function entry(model) {
  const ready = model.status === "ready";
  const kind = ready ? `${model.estimator}, ${counted(model.dimensions, "column")}` : model.status;
  const time = new Date(model.created_at).toLocaleString("en", WHEN);
  const about = element("span.quiet", {}, `${kind}, ${time}`);
  const addresses = { href: linkTo(model), hashByName: model.name && `#${encodeURIComponent(model.name)}` };
  return element("li", {}, element("a", addresses, element("span", {}, modelTitle(model)), about));
}

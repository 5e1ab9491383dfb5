// Lines of curl and Python that call this model. They never hold the key.

import { modelPath } from "./api.js";
import { card, element, pending } from "./dom.js";
import { currentKey } from "./key.js";

/** `row` is the promise of a row without gaps. */
export function snippetCards(model, row) {
  const url = new URL(".", location.href).href.replace(/\/$/, "");
  const reference = /^\w[\w.-]*$/.test(model.name ?? "") ? model.name : model.id;
  const point = row.then((cells) => `[[${cells.map((cell) => JSON.stringify(cell)).join(", ")}]]`);
  return [
    snippetCard("curl", point.then((points) => curl(url, reference, points))),
    snippetCard("Python", point.then((points) => python(url, reference, points, model.schema))),
  ];
}

function curl(url, reference, points) {
  const command = currentKey() ? `curl -H "Authorization: Bearer $CVDE_API_KEY"` : "curl";
  return `model=${shellWord(`${url}/${modelPath(reference)}`)}

${command} "$model/density" \\
  -d ${shellWord(`{"points": ${points}}`)}
${command} "$model/samples?n=5"`;
}

const shellWord = (text) => `'${text.replaceAll("'", "'\\''")}'`;

function python(url, reference, points, isTyped) {
  return `from cvde_client import Client

client = Client(${JSON.stringify(url)})${currentKey() ? "  # reads CVDE_API_KEY" : ""}
model = "${reference}"
print(client.log_density(model, ${points}))
print(client.${isTyped ? "sample_frame" : "sample"}(model, 5))`;
}

function snippetCard(title, text) {
  const button = element("button", { ariaLive: "polite" }, "Copy");
  const content = text.then((lines) => {
    const code = element("pre.scroll", { tabIndex: 0 }, lines);
    button.onclick = () => copy(code, button);
    return [code];
  });
  return card(title, button, pending("", content));
}

/** Browsers lend the clipboard only over HTTPS or loopback; elsewhere, select the text. */
async function copy(code, button) {
  try {
    await navigator.clipboard.writeText(code.textContent);
    button.textContent = "Copied";
  } catch {
    getSelection().selectAllChildren(code);
    button.textContent = "Selected";
  }
  setTimeout(() => (button.textContent = "Copy"), 1500);
}

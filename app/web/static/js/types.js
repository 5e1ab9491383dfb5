// The list of a file's columns, where a person corrects a type or leaves a column out.

import { listOf, referencesTo, titleOf } from "./columns.js";
import { byId, element } from "./dom.js";

const TYPES = ["number", "integer", "category", "date", "angle", "label"];

/** The types that the person has given, by a column's title or index. The service guesses the rest. */
const told = new Map();
let listed = [];

export const typesOption = () => (told.size ? listOf([...told].map((pair) => pair.join(":"))) : "auto");

export function forgetTypes() {
  told.clear();
  listed = [];
  byId("columns").hidden = true;
}

/** `wanted` is a title or an index, as the service's messages give them. */
export function tellType(wanted, type) {
  const line = listed.find(({ name }) => name === wanted) ?? listed.find(({ reference }) => reference === wanted);
  if (line) told.delete(line.name);
  told.set(line?.reference ?? wanted, type);
  line?.show(type);
}

/** Leaves out the columns that only an ensemble can model. */
export function leaveOutCategories() {
  for (const { reference, select } of listed) {
    if (["category", "angle"].includes(select.value)) tellType(reference, "ignore");
  }
}

/** A list that is there already is only brought up to date, so that the focus stays in it. */
export function listColumns(dataset, onChange) {
  const { schema } = dataset;
  if (schema.length !== listed.length || schema.some(({ name }, at) => name !== listed[at].name)) {
    const references = referencesTo(schema);
    listed = schema.map((column, at) => line(column.name, titleOf(dataset, column), references[at], onChange));
    byId("column-list").replaceChildren(...listed.map(({ node }) => node));
  }
  schema.forEach(({ type }, at) => listed[at].show(type));
  byId("columns").hidden = false;
}

function line(name, title, reference, onChange) {
  const box = element("input", { type: "checkbox" });
  const options = TYPES.map((type) => element("option", {}, type));
  const select = element("select", { ariaLabel: `Type of ${title}` }, options);
  const show = (type) => {
    box.checked = type !== "ignore";
    select.disabled = !box.checked;
    if (box.checked) select.value = type;
  };
  box.onchange = select.onchange = () => {
    tellType(reference, box.checked ? select.value : "ignore");
    onChange();
  };
  const label = element("label.check", { title }, box, element("span", {}, title));
  return { name, reference, select, show, node: element("li", {}, label, select) };
}

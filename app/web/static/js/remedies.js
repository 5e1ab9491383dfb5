// A refusal to read a file names the options that would settle it. These become buttons.

import { byId } from "./dom.js";
import { tellType } from "./types.js";

const TYPE = /types=([^,"]{1,39}?):(number|integer|category|date|angle|label|TYPE)\b/g;

/** Each is `{text, apply}`. After `apply`, the file is to be read again. */
export function remediesFor(message) {
  const { missing, dates } = byId("reading").elements;
  const ofOptions = [
    ["missing=drop", "Leave out such rows", () => (missing.checked = true)],
    ["dates=dmy", "The day comes first", () => (dates.value = "dmy")],
    ["dates=mdy", "The month comes first", () => (dates.value = "mdy")],
  ].filter(([option]) => message.includes(option));
  const ofTypes = [...message.matchAll(TYPE)].flatMap(([, column, type]) =>
    (type === "TYPE" ? ["number", "category"] : [type]).map((each) => ({
      text: `Read ${/^\d+$/.test(column) ? "it" : column} as ${/^[ai]/.test(each) ? "an" : "a"} ${each}`,
      apply: () => tellType(column, each),
    })),
  );
  return [...ofOptions.map(([, text, apply]) => ({ text, apply })), ...ofTypes];
}

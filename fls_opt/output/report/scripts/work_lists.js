// A line's work list, on the screen and on paper.

import { element, when } from "./words.js";

const HEADINGS = { width_mm: "width, mm", thickness_mm: "thickness, mm", temperature_c: "temperature, \u00b0C" };

// Draws one line's list. Empty columns are left out, but there is always one for remarks.
export function drawWorkList(parent, caption, list) {
  const keys = Object.keys(list).filter((key) => key === "remark" || list[key].some((cell) => cell !== null));
  const table = element("table", parent);
  element("caption", table, caption);
  const head = table.createTHead().insertRow();
  const body = table.createTBody();
  for (const key of keys) element("th", head, HEADINGS[key] ?? key);
  for (const position of list.coil.keys()) {
    const row = body.insertRow();
    row.className = kindOfRow(list.coil[position], list.remark[position] ?? "");
    for (const key of keys) {
      const cell = list[key][position];
      const isTime = ["from", "to", "due", "release"].includes(key);
      element("td", row, isTime ? when(cell) : cell ?? "");
    }
  }
}

// Returns the class by which shared.css sets a row apart. The only remark that a coil gets is that it is late.
function kindOfRow(coil, remark) {
  if (remark.startsWith("dummy")) return "dummy";
  if (coil === null) return "event";
  return remark ? "late" : "";
}

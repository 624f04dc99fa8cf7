"use strict";
// The work lists, on the screen and on paper.

// Shows the lists of these lines, in place of those that were shown.
function showWorkLists(chosen) {
  byId("work-lists").replaceChildren();
  for (const line of chosen) drawWorkList(byId("work-lists"), lines[line].name, data.workLists[line]);
}

// Prints these lines' lists alone. page.css hides the rest while the body has the class "work-only".
function printWorkLists(chosen) {
  showWorkLists(chosen);
  document.body.classList.add("work-only");
  window.print();
}

// Draws one line's list. Empty columns are left out, but there is always one for remarks.
function drawWorkList(parent, name, list) {
  const keys = Object.keys(list).filter((key) => key === "remark" || list[key].some((cell) => cell !== null));
  const table = element("table", parent);
  element("caption", table, `${name}, from ${when(0)}`);
  const head = table.createTHead().insertRow();
  const body = table.createTBody();
  for (const key of keys) element("th", head, key.replace("_mm", ", mm"));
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

// Returns the class by which page.css sets a row apart. The only remark that a coil gets is that it is late.
function kindOfRow(coil, remark) {
  if (remark.startsWith("dummy")) return "dummy";
  if (coil === null) return "event";
  return remark ? "late" : "";
}

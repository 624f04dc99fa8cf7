// Tables that a click on a heading sorts. A row is anything from which its columns can get their values.

import { element, grouped, when } from "./words.js";

const MOST_ROWS = 500; // that are shown; sorting reaches the others

// `valueOf` gives a row's value, by which it is sorted, and `show` puts that value into its cell.
export const column = (heading, valueOf, show = showValue) => ({ heading, valueOf, show });
export const keyColumn = (key, heading = key) => column(heading, (row) => row[key] ?? "");
export const timeColumn = (heading, timeOf) => column(heading, timeOf, showTime);

function showValue(value, cell) {
  const isNumber = typeof value === "number";
  cell.textContent = isNumber ? grouped(value, 2) : value;
  if (isNumber) cell.className = "number";
}

function showTime(time, cell) {
  cell.textContent = when(time);
}

// Orders two numbers, or two texts.
export function compare(one, other) {
  if (one < other) return -1;
  return one > other ? 1 : 0;
}

// Draws a title with the number of rows, and under it the table, unless that is empty.
export function drawTable(parent, title, rows, columns) {
  element("h2", parent, `${title} (${rows.length.toLocaleString("en")})`);
  if (rows.length) drawRows(parent, rows, columns);
}

export function drawRows(parent, rows, columns) {
  const table = element("table", element("div", parent, "", { className: "rows" }));
  const head = table.createTHead().insertRow();
  const body = table.createTBody();
  const sorted = [...rows];
  for (const { heading, valueOf, show } of columns) {
    const isNumber = show === showValue && rows.some((row) => typeof valueOf(row) === "number");
    const cell = element("th", head, "", { className: isNumber ? "number" : "" });
    element("button", cell, heading).onclick = () => {
      const sign = turnOrder(head, cell);
      sorted.sort((one, other) => sign * compare(valueOf(one), valueOf(other)));
      fillRows(body, sorted, columns);
    };
  }
  fillRows(body, sorted, columns);
  if (rows.length > MOST_ROWS) {
    element("p", parent, `The first ${MOST_ROWS} are shown; sort to see others.`, { className: "more" });
  }
}

// Marks the heading that was clicked. Returns 1 if its column is now to ascend, and -1 if it is to descend.
function turnOrder(head, clicked) {
  const wasAscending = clicked.ariaSort === "ascending";
  for (const cell of head.children) cell.ariaSort = null;
  clicked.ariaSort = wasAscending ? "descending" : "ascending";
  return wasAscending ? -1 : 1;
}

function fillRows(body, rows, columns) {
  body.replaceChildren();
  for (const row of rows.slice(0, MOST_ROWS)) {
    const cells = body.insertRow();
    for (const { valueOf, show } of columns) show(valueOf(row), cells.insertCell(), row);
  }
}

// The morning page. Its data is that of morning.py.

import { column, drawRows } from "./tables.js";
import { ALARMING, briefly, element, FIGURES, grouped, inPlainWords, isWorthShowing } from "./words.js";

const SENTENCES = ["why", "what", "reason"]; // the headings of columns that may need several lines

// `goTo` gets the place of the item that is clicked.
export function drawMorning(parent, morning, goTo) {
  parent.replaceChildren();
  const tiles = element("div", parent, "", { className: "tiles" });
  for (const [name, label] of Object.entries(FIGURES)) {
    const value = morning.figures[name];
    if (isWorthShowing(name, value)) drawTile(tiles, grouped(value), label, ALARMING.includes(name));
  }
  const cards = element("div", parent, "", { className: "cards" });
  const quiet = element("ul", parent, "", { className: "quiet" });
  for (const card of morning.cards) {
    if (card.rows.length) drawCard(cards, card, goTo);
    else element("b", element("li", quiet), `${card.title}. `).after(card.ifEmpty);
  }
  drawCost(element("section", parent, "", { id: "cost" }), morning);
}

function drawTile(parent, value, label, isBad = false) {
  element("b", element("div", parent, "", { className: isBad ? "tile bad" : "tile" }), value).after(label);
}

// Draws a table whose first column leads to each item's place. Columns without any value are left out.
function drawCard(parent, { key, title, rows }, goTo) {
  const card = element("section", parent, "", { id: `morning-${key}` });
  element("small", element("h2", card, title), grouped(rows.length));
  const hasValues = (name) => name !== "place" && rows.some((row) => row[name] !== null);
  const [first, ...others] = Object.keys(rows[0]).filter(hasValues);
  const link = (value, cell, row) => {
    element("button", cell, first === "when" ? briefly(value) : value, { onclick: () => goTo(row.place) });
  };
  const sentence = (text, cell) => Object.assign(cell, { textContent: inPlainWords(text), className: "sentence" });
  const plain = (name) => column(name, (row) => row[name] ?? "", SENTENCES.includes(name) ? sentence : undefined);
  drawRows(card, rows, [column(first, (row) => row[first], link), ...others.map(plain)]);
}

function drawCost(parent, { figures: { cost }, terms, bound, kept, steadyHours }) {
  const inTenths = (number) => number.toLocaleString("en", { minimumFractionDigits: 1, maximumFractionDigits: 1 });
  const tiles = element("div", parent, "", { className: "tiles" });
  drawTile(tiles, inTenths(cost), "cost");
  if (bound !== null) {
    drawTile(tiles, inTenths(bound), "lower bound");
    drawTile(tiles, `${inTenths(cost && 100 * Math.max(0, 1 - bound / cost))}%`, "gap to the bound");
  }
  if (kept !== null) drawTile(tiles, `${inTenths(100 * kept)}%`, `of the next ${steadyHours} h kept their place`);
  const table = element("table", parent, "", { className: "terms", ariaLabel: "Cost by term" });
  for (const [term, paid] of Object.entries(terms)) {
    const row = table.insertRow();
    element("th", row, term.replace("_", " "));
    element("td", row, inTenths(paid));
    element("i", element("td", row, "", { className: "bar" })).style.width = `${cost && (100 * paid) / cost}%`;
  }
}

"use strict";
// Tables that a click on a heading sorts. A row is anything from which its columns can get their values.

const MOST_ROWS = 500; // that are shown; sorting reaches the others
const PREVIOUS = "the previous campaign"; // stands in for a coil

// `valueOf` gives a row's value, by which it is sorted, and `show` puts that value into its cell.
const column = (heading, valueOf, show = showValue) => ({ heading, valueOf, show });
const keyColumn = (key, heading = key) => column(heading, (row) => row[key] ?? "");
const timeColumn = (heading, timeOf) => column(heading, timeOf, showTime);
const campaignColumn = (indexOf) => column("campaign", indexOf, showCampaignButton);

function showValue(value, cell) {
  const isNumber = typeof value === "number";
  cell.textContent = isNumber ? rounded(value) : value;
  if (isNumber) cell.className = "number";
}

function showTime(time, cell) {
  cell.textContent = when(time);
}

function showCampaignButton(index, cell) {
  element("button", cell, campaigns[index].name, { onclick: () => goToProfile(index) });
}

// Orders two numbers, or two texts.
function compare(one, other) {
  if (one < other) return -1;
  return one > other ? 1 : 0;
}

// Draws a title with the number of rows, and under it the table, unless that is empty.
function drawTable(parent, title, rows, columns) {
  element("h2", parent, `${title} (${rows.length.toLocaleString("en")})`);
  if (!rows.length) return;
  const table = element("table", element("div", parent, "", { className: "rows" }));
  const head = table.createTHead().insertRow();
  const body = table.createTBody();
  const sorted = [...rows];
  for (const { heading, valueOf } of columns) {
    const cell = element("th", head);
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
    for (const { valueOf, show } of columns) show(valueOf(row), cells.insertCell());
  }
}

// What the plan pays for

function drawCosts(parent) {
  if (data.pins) drawTable(parent, "Broken pins", data.pins, ["coil", "process", "reason"].map((key) => keyColumn(key)));
  drawLateCoils(parent);
  drawOddCampaigns(parent);
  drawForbiddenWelds(parent);
  drawOwnRules(parent);
  const columns = [keyColumn("coil"), keyColumn("process"), keyColumn("reason")];
  drawTable(parent, "Operations left out", data.leftOut, columns);
}

function drawLateCoils(parent) {
  const cellIn = (key) => (row) => data.late[key][row];
  drawTable(parent, "Late coils", [...data.late.coil.keys()], [
    column("coil", cellIn("coil")),
    column("process", cellIn("process")),
    timeColumn("due", cellIn("due")),
    column("priority", cellIn("priority")),
    column("hours late", cellIn("hours_late")),
    ...Object.entries(data.causes).map(([key, cause]) => column(cause, cellIn(key))),
  ]);
}

// Draws the campaigns that have the wrong size, and those that break the template.
function drawOddCampaigns(parent) {
  const about = [
    campaignColumn((campaign) => campaigns.indexOf(campaign)),
    column("type", typeOf),
    timeColumn("start", (campaign) => campaign.start),
  ];
  drawTable(parent, "Short and long campaigns", campaigns.filter((campaign) => campaign.short || campaign.long), [
    ...about,
    column("size", sizeOf),
    column("hours short", (campaign) => hours(campaign.short)),
    column("hours by which its run is long", (campaign) => hours(campaign.long)),
  ]);
  const breaks = campaigns.filter((campaign) => campaign.breaks_template);
  drawTable(parent, "Breaks of the template", breaks, [...about, keyColumn("after"), keyColumn("distance")]);
}

function drawForbiddenWelds(parent) {
  const isFirstOnLine = (operation) => operation === 0 || lineOf(operation - 1) !== lineOf(operation);
  const coilBefore = (operation) => (isFirstOnLine(operation) ? PREVIOUS : operations.coil[operation - 1]);
  drawTable(parent, "Places that need a dummy coil", [...forbidden.keys()], [
    campaignColumn((operation) => operations.campaign[operation]),
    timeColumn("time", (operation) => operations.start[operation]),
    column("after", coilBefore),
    column("before", (operation) => operations.coil[operation]),
    column("why", (operation) => forbidden.get(operation)),
  ]);
}

function drawOwnRules(parent) {
  const priced = operations.findings.filter((finding) => !isForbidden(finding));
  if (!priced.length) return;
  drawTable(parent, "Costs under the mill's own rules", priced, [
    column("line", (finding) => lines[finding.line].name),
    timeColumn("time", (finding) => operations.start[finding.operation] ?? 0),
    column("coil", (finding) => operations.coil[finding.operation] ?? PREVIOUS),
    column("term", (finding) => finding.term.replace("_", " ")),
    keyColumn("cost"),
    keyColumn("reason", "why"),
  ]);
}

// What has changed since the last plan. Its times are text already, as in summary.json.

function drawChanges(parent, since) {
  const table = (title, rows, ...columns) => drawTable(element("div", parent), title, rows, columns);
  const text = keyColumn;
  const time = (key) => column(key.replace("_", " "), (row) => toTheMinute(row[key] ?? "let go"));
  const late = (change) => since.late.filter((row) => row.change === change);
  if (since.frozen.length) {
    table("Frozen operations that gave way", since.frozen,
      text("coil"), text("line"), time("old_start"), time("start"), text("hours"));
  }
  table("Coils newly late", late("newly late"), text("coil"), text("hours", "hours late"));
  table("Coils no longer late", late("no longer late"), text("coil"), text("hours", "hours that it was late"));
  table("Orders that finish a day or more apart", since.orders,
    text("order"), time("old_finish"), time("finish"), text("days"));
  table("Changed campaigns", since.campaigns,
    text("campaign"), text("line"), text("type"), time("start"), text("change"));
}

// The search for a coil or an order

// Lists what is found, and marks it in the Gantt chart.
function search(typed) {
  const wanted = typed.trim().toLowerCase();
  const parent = byId("found");
  const found = wanted ? operationsNamed(wanted) : [];
  parent.replaceChildren();
  if (wanted) drawFound(parent, found);
  for (const { coil, process, reason } of data.leftOut) {
    if (coil.toLowerCase() === wanted) element("p", parent, `${coil} is left out at ${process}: ${reason}.`);
  }
  markInGantt(found);
}

// Returns the operations whose coil or order has that name, or else those where it is part of the name.
function operationsNamed(wanted) {
  const { coil, order, start } = operations;
  const namesOf = (operation) => (order ? [coil[operation], order[operation]] : [coil[operation]]);
  const where = (test) => [...coil.keys()].filter((each) => namesOf(each).some((name) => test(name.toLowerCase())));
  const exact = where((name) => name === wanted);
  const found = exact.length ? exact : where((name) => name.includes(wanted));
  return found.sort((one, other) => compare(coil[one], coil[other]) || start[one] - start[other]);
}

function drawFound(parent, found) {
  const { coil, order, campaign, start, due } = operations;
  const hoursLate = (operation) => hours(Math.max(0, endOf(operation) - due[operation]));
  drawTable(parent, "Operations found", found, [
    column("coil", (operation) => coil[operation]),
    column("order", (operation) => (order ? order[operation] : "")),
    campaignColumn((operation) => campaign[operation]),
    timeColumn("start", (operation) => start[operation]),
    timeColumn("end", endOf),
    timeColumn("due", (operation) => due[operation]),
    column("hours late", (operation) => (due[operation] === null ? "" : hoursLate(operation))),
  ]);
}

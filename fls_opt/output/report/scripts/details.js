// The report's tables: what the plan pays for, what has changed since the last one, and the search for a coil.

import { byId, campaigns, data, endOf, gantt, isForbidden, lines, operations, typeOf } from "./plan.js";
import { goToProfile } from "./profile.js";
import { column, compare, drawTable, keyColumn, timeColumn } from "./tables.js";
import { element, hours, sizeOf, toTheMinute } from "./words.js";

const PREVIOUS = "the previous campaign"; // stands in for a coil

const campaignColumn = (indexOf) => column("campaign", indexOf, showCampaignButton);

function showCampaignButton(index, cell) {
  element("button", cell, campaigns[index].name, { onclick: () => goToProfile(index) });
}

// What the plan pays for

export function drawCosts(parent) {
  drawLateCoils(parent);
  drawOddCampaigns(parent);
  drawOwnRules(parent);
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

export function drawChanges(parent, since) {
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
export function search(typed) {
  const wanted = typed.trim().toLowerCase();
  const parent = byId("found");
  const found = wanted ? operationsNamed(wanted) : [];
  parent.replaceChildren();
  if (wanted) drawFound(parent, found);
  for (const { coil, process, reason } of data.leftOut) {
    if (coil.toLowerCase() === wanted) element("p", parent, `${coil} is left out at ${process}: ${reason}.`);
  }
  const { coil, start, campaign } = operations;
  gantt.markWays(found.map((each) => ({ coil: coil[each], start: start[each], line: campaigns[campaign[each]].line })));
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

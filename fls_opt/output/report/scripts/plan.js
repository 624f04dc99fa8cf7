"use strict";
// The plan, as page.py hands it over, and how its times and sizes are written.
// An operation is a position in the columns of `operations`. A time is in seconds from the start.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { campaigns, lines, operations } = data;

const dummies = new Set(operations.dummies); // the operations that a dummy coil runs before

// Each operation's campaign and start, which the data leaves out to stay small.
operations.campaign = [];
operations.start = [];
campaigns.forEach((campaign, index) => {
  const first = operations.start.length;
  campaign.operations = Array.from({ length: campaign.rows }, (_, position) => first + position);
  const { dummy } = lines[campaign.line];
  campaign.begin = campaign.start - dummy * dummies.has(first);
  let time = campaign.begin;
  for (const operation of campaign.operations) {
    time += dummy * dummies.has(operation);
    operations.campaign.push(index);
    operations.start.push(time);
    time += operations.length[operation];
  }
});

const endOf = (operation) => operations.start[operation] + operations.length[operation];
const lineOf = (operation) => campaigns[operations.campaign[operation]].line;
const typeOf = (campaign) => lines[campaign.line].types[campaign.type];

const isForbidden = (finding) => finding.term === "forbidden";
// For each operation with a forbidden weld at its head, the reason.
const forbidden = new Map(operations.findings.filter(isForbidden).map(({ operation, reason }) => [operation, reason]));
const edgeMarks = new Set(operations.edgeMarks);

const INK = "#1c2530";
const PALE = "#c5cbd3";
const WARNING = "#D55E00";
const colour = (number) => data.colours[number % data.colours.length];

// Times are shown in plant time, whatever the reader's zone, by treating that as UTC.
const origin = data.start === null ? null : Date.parse(data.start + "Z") / 1000;
const timeAxis = origin === null ? numberAxis("min", MINUTE) : calendarAxis(origin);

const rounded = (number) => Number(number.toFixed(2));
const hours = (seconds) => rounded(seconds / HOUR);
const toTheMinute = (isoText) => isoText.replace("T", " ").slice(0, "2027-01-04 06:00".length);

// Writes a time as a date and a time of day, or in minutes if the plant has no start.
function when(time) {
  if (time === null) return "";
  if (origin === null) return `${rounded(time / MINUTE)} min`;
  return toTheMinute(new Date((origin + time) * 1000).toISOString());
}

// Writes a campaign's hours, and its tonnes if they are known.
function sizeOf(campaign) {
  const length = `${hours(campaign.end - campaign.start)} h`;
  return campaign.tonnes === null ? length : `${length}, ${Math.round(campaign.tonnes)} t`;
}

// Adds an HTML element to its parent, and returns it. Its text is never taken for markup.
function element(tag, parent, text = "", properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }, properties));
}

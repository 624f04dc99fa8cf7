// The plan, as page.py hands it to the report. An operation is a position in the columns of `operations`.

import { Gantt } from "./gantt.js";
import { setStart } from "./words.js";

const ROW = 38; // pixels, for a line in the Gantt chart

export const byId = (id) => document.getElementById(id);
export const data = JSON.parse(byId("data").textContent);
export const { campaigns, lines, operations } = data;
export const gantt = new Gantt(byId("gantt"), ROW);

setStart(data.start);

// Each operation's campaign and start, which the data leaves out to stay small.
const dummies = new Set(operations.dummies); // the operations that a dummy coil runs before
operations.campaign = [];
operations.start = [];
campaigns.forEach((campaign, index) => {
  const first = operations.start.length;
  campaign.operations = Array.from({ length: campaign.rows }, (_, position) => first + position);
  let time = campaign.begin;
  for (const operation of campaign.operations) {
    time += lines[campaign.line].dummy * dummies.has(operation);
    operations.campaign.push(index);
    operations.start.push(time);
    time += operations.length[operation];
  }
});

export const endOf = (operation) => operations.start[operation] + operations.length[operation];
export const typeOf = (campaign) => lines[campaign.line].types[campaign.type];

export const isForbidden = (finding) => finding.term === "forbidden";
// For each operation with a forbidden weld at its head, the reason.
export const forbidden = new Map(operations.findings.filter(isForbidden).map((each) => [each.operation, each.reason]));
export const edgeMarks = new Set(operations.edgeMarks);

// The profile of one campaign.

import { Chart, colour, LABEL_DROP, MARGIN, shape, timeAxis, WARNING } from "./charts.js";
import { byId, campaigns, edgeMarks, endOf, forbidden, operations } from "./plan.js";

// In pixels.
const PANEL = 130; // for a column
const PANEL_HEADING = 22;
const COIL_HEIGHT = 24; // of the band in which a coil shows its tooltip

const FORBIDDEN_SIGN = "\u2716";
const EDGE_MARK_SIGN = "\u25b2";

const profile = new Chart(byId("profile"), timeAxis);

// Shows a campaign's profile, with a panel for each column in which its coils have values.
export function showProfile(index) {
  byId("campaign").value = index;
  const campaign = campaigns[index];
  const hasValues = ({ values }) => campaign.operations.some((operation) => values[operation] !== null);
  const traces = operations.traces.filter(hasValues);
  const draw = () => traces.forEach((trace, panel) => drawTrace(campaign, trace, panel * PANEL));
  const signs = [
    [`${FORBIDDEN_SIGN} forbidden weld`, { fill: WARNING }],
    [`${EDGE_MARK_SIGN} edge mark`, { fill: colour(1) }],
  ];
  const keys = traces.length ? signs : [["These coils have no dimensions.", { fill: "none" }]];
  profile.show([campaign.begin, campaign.end], PANEL * traces.length, draw, keys);
}

export function goToProfile(index) {
  showProfile(index);
  byId("profile").scrollIntoView({ block: "nearest", behavior: "smooth" });
}

// Draws one panel of a profile: a step for each coil.
function drawTrace(campaign, trace, top) {
  const { label, values, words } = trace;
  const isKnown = (operation) => values[operation] !== null;
  const known = campaign.operations.filter(isKnown);
  const knownValues = known.map((operation) => values[operation]);
  const heightOf = words.length
    ? profile.levels(knownValues, top + PANEL_HEADING, top + PANEL, words)
    : profile.scale(knownValues, top + PANEL_HEADING, top + PANEL);
  const y = (operation) => (isKnown(operation) ? heightOf(values[operation]) : null);
  shape("text", profile.svg, { x: MARGIN.left, y: top + LABEL_DROP, class: "heading" }, label);
  const points = campaign.operations.map((operation) => [operations.start[operation], y(operation)]);
  profile.steps([...points, [campaign.end, null]], { stroke: colour(0) });
  for (const operation of known) drawCoil(operation, trace, y(operation));
}

// Draws a coil's tooltip in one panel, and the signs for the weld at its head.
function drawCoil(operation, trace, y) {
  const coil = operations.coil[operation];
  const start = operations.start[operation];
  const value = trace.values[operation];
  const tip = `${coil}: ${trace.words[value] ?? value}`;
  profile.bar(start, endOf(operation), y, COIL_HEIGHT, { class: "coil" }, tip);
  const isWidth = trace === operations.traces[0];
  if (isWidth && edgeMarks.has(operation)) {
    profile.mark(start, y, EDGE_MARK_SIGN, { class: "edge" }, `edge mark at ${tip}`);
  }
  if (forbidden.has(operation)) {
    const why = `forbidden weld before ${coil}: ${forbidden.get(operation)}`;
    profile.mark(start, y, FORBIDDEN_SIGN, { class: "forbidden" }, why);
  }
}

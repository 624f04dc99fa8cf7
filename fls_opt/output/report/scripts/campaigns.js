"use strict";
// The Gantt chart of all campaigns, and the profile of one.

// In pixels.
const ROW = 38; // for a line in the Gantt chart
const LETTER_WIDTH = 9;
const PANEL = 130; // for a column in a profile
const PANEL_HEADING = 22;
const COIL_HEIGHT = 24; // of the band in which a coil shows its tooltip

const MOST_MARKED = 200; // of the operations that the search has found

// The bars other than campaigns. A height is in rows.
const BARS = {
  chance: { height: 0.94, look: { fill: "#eceef1", stroke: "#55606e" } },
  downtime: { height: 0.7, look: { fill: "url(#hatching)" } },
  setup: { height: 0.3, look: { fill: INK } },
  "previous campaign": { height: 0.7, look: { fill: PALE } },
};
if (dummies.size) BARS["dummy coil"] = { height: 0.9, look: { fill: WARNING, stroke: WARNING } };
if (data.frozenUntil !== null) {
  BARS.frozen = { height: lines.length, look: { fill: INK, opacity: 0.25, "pointer-events": "none" } };
}
const CAMPAIGN_HEIGHT = 0.7;
const FORBIDDEN_SIGN = "\u2716";
const EDGE_MARK_SIGN = "\u25b2";

const gantt = new Chart(byId("gantt"), timeAxis);
const profile = new Chart(byId("profile"), timeAxis);
const middleOf = (line) => (line + 0.5) * ROW;
let marked = []; // operations, coil by coil and in the order of each one's route

function showGantt() {
  const keys = Object.entries(BARS).map(([kind, { look }]) => [kind, look]);
  gantt.show([0, data.end], ROW * lines.length, drawGantt, keys);
}

// Marks these operations in the Gantt chart, in place of those that were marked.
function markInGantt(chosen) {
  marked = chosen.slice(0, MOST_MARKED);
  gantt.repaint();
}

function drawGantt() {
  lines.forEach(drawLine);
  campaigns.forEach(drawCampaign);
  for (const operation of dummies) {
    const [line, start] = [lineOf(operation), operations.start[operation]];
    drawBar("dummy coil", line, start - lines[line].dummy, start, `dummy coil before ${operations.coil[operation]}`);
  }
  if (BARS.frozen) drawBar("frozen", (lines.length - 1) / 2, 0, data.frozenUntil);
  drawWays();
}

function drawBar(kind, line, start, end, label = kind) {
  const { height, look } = BARS[kind];
  gantt.bar(start, end, middleOf(line), height * ROW, look, `${label}\n${when(start)} to ${when(end)}`);
}

// Draws what a line has before anything is planned on it.
function drawLine(line, index) {
  gantt.label(middleOf(index), line.name);
  for (const [start, end, type] of line.chances) drawBar("chance", index, start, end, `chance for ${line.types[type]}`);
  for (const [start, end] of line.downtimes) drawBar("downtime", index, start, end);
  drawBar("previous campaign", index, 0, line.freeFrom);
}

// Draws a campaign with its setup, and with its type's name if that fits into the part that is in sight.
function drawCampaign(campaign, index) {
  const { start, end, line } = campaign;
  const type = typeOf(campaign);
  drawBar("setup", line, campaign.begin - campaign.setup, campaign.begin);

  const look = { fill: colour(campaign.type), class: "campaign" };
  const about = `${campaign.name}: type ${type}, ${campaign.rows} coils, ${sizeOf(campaign)}`;
  const tip = `${about}\n${when(start)} to ${when(end)}`;
  const bar = gantt.bar(start, end, middleOf(line), CAMPAIGN_HEIGHT * ROW, look, tip);
  if (bar) bar.onclick = () => goToProfile(index);

  const left = Math.max(start, gantt.range[0]);
  const right = Math.min(end, gantt.range[1]);
  if (gantt.x(right) - gantt.x(left) > LETTER_WIDTH * type.length) {
    const isOnDark = colour(campaign.type) === colour(0);
    gantt.mark((left + right) / 2, middleOf(line), type, { class: isOnDark ? "type light" : "type" }, "");
  }
}

// Draws a dot for each marked operation, and joins those of one coil.
function drawWays() {
  const x = (operation) => gantt.x(operations.start[operation]);
  const y = (operation) => middleOf(lineOf(operation));
  marked.forEach((operation, position) => {
    const before = marked[position - 1];
    if (operations.coil[before] === operations.coil[operation]) {
      shape("line", gantt.area, { x1: x(before), y1: y(before), x2: x(operation), y2: y(operation), class: "way" });
    }
    gantt.dot(operations.start[operation], y(operation), { class: "way" }, operations.coil[operation]);
  });
}

// Shows a campaign's profile, with a panel for each column in which its coils have values.
function showProfile(index) {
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

function goToProfile(index) {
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

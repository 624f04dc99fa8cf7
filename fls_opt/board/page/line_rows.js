// The rows of a line: campaigns, coils, and what lies between them. `line` is the data of lines.py.

import { colourOfType } from "../../output/report/scripts/gantt.js";
import { briefly, counted, grouped, HOUR, inPlainWords, MINUTE, sizeOf } from "../../output/report/scripts/words.js";
import { state } from "./store.js";
import { classes, html, signed } from "./ui.js";

const DECIMALS = 3;
const SPARE_SHARE = 0.1; // of the span of a column's values, by which its scale reaches past them
// In pixels.
const WIDTHS = { start: 134, flags: 50, trace: 116, weld: 170, due: 102, late: 60 };
const LETTER_WIDTH = 8.4;
const CELL_PADDING = 12;
const WIDEST_TEXT = 220;

const WEEKDAY = /^[A-Z][a-z]{2} /;
const NOTES = {
  forbidden: "\u2715 Dummy coil",
  edge_marks: "\u25b3 Edge mark",
  weld_costs: "Weld",
  limits: "Limit",
  places: "Place",
};

// Returns a list in which each row is { rank } for a coil, { note } or { campaign }.
export function rowsOf(line, campaigns) {
  const byFirstCoil = new Map(campaigns.map((campaign) => [campaign.coils[0], campaign]));
  return line.coil.flatMap((coil, rank) => {
    const notes = (line.notes[rank] ?? []).map((note) => ({ note, next: rank }));
    const isPause = ({ note }) => "from" in note;
    const campaign = byFirstCoil.get(coil);
    const heading = campaign ? [{ campaign, next: rank }] : [];
    return [...notes.filter(isPause), ...heading, ...notes.filter((row) => !isPause(row)), { rank }];
  });
}

// Returns the columns. Each has a heading, a width, and `show`, which gives the content for a coil's rank.
export function columnsOf(line) {
  const pinned = new Set(line.pinned);
  const flagOf = (rank) => (pinned.has(rank) ? "pinned" : line.start[rank] < state.plan.frozenUntil ? "frozen" : "");
  const hasSteps = line.traces.some(({ steps }) => steps.some((step) => step !== null));
  const hasFlags = line.coil.some((_, rank) => flagOf(rank));
  const hasDues = line.due.some((due) => due !== null);
  const hoursLate = (rank) => line.late[rank] > 0 && `${grouped(Math.ceil(10 * line.late[rank]) / 10, 1)} h`;
  return [
    { heading: "start", width: WIDTHS.start, show: (rank) => briefly(line.start[rank]) },
    textColumn("coil", line.coil),
    hasFlags && { heading: "", width: WIDTHS.flags, look: "soft", show: flagOf },
    ...line.traces.map(traceColumn),
    hasSteps && { heading: "tightest step", width: WIDTHS.weld, look: "soft", show: (rank) => weldOf(line, rank) },
    line.late.some(Boolean) && { heading: "late", width: WIDTHS.late, look: "late", show: hoursLate },
    hasDues && { heading: "due", width: WIDTHS.due, show: (rank) => briefly(line.due[rank]).replace(WEEKDAY, "") },
    ...Object.entries(line.cells).map(([heading, cells]) => textColumn(heading, cells)),
  ].filter(Boolean);
}

function textColumn(heading, cells) {
  const letters = cells.reduce((most, cell) => Math.max(most, cell.length), heading.length);
  const width = Math.min(WIDEST_TEXT, LETTER_WIDTH * letters + CELL_PADDING);
  return { heading, width, show: (rank) => cells[rank], tip: (rank) => cells[rank] };
}

const limitOf = (trace, rank) => (trace.steps[rank] > 0 ? trace.up : trace.down)[rank];
const shareOfLimit = (trace, rank) => Math.abs(trace.steps[rank]) / (limitOf(trace, rank) ?? Infinity) || 0;

// A coil's value as a number and as a mark. The band behind the mark is what the coil before it allows.
function traceColumn(trace) {
  const known = trace.values.filter((value) => value !== null).sort((one, other) => one - other);
  const spare = SPARE_SHARE * (known.at(-1) - known[0]) || 1;
  const [least, most] = [known[0] - spare, known.at(-1) + spare];
  const percent = (value) => 100 * Math.min(1, Math.max(0, (value - least) / (most - least)));
  const show = (rank) => {
    const [value, step] = [trace.values[rank], trace.steps[rank]];
    if (value === null) return "";
    const [down, up] = [trace.down[rank], trace.up[rank]];
    const [low, high] = [percent(value - step - (down ?? Infinity)), percent(value - step + (up ?? Infinity))];
    const isBound = step !== null && (down ?? up) !== null;
    return html`<span class="value">${grouped(value, DECIMALS)}</span>
      <span class=${classes({ plot: true, beyond: shareOfLimit(trace, rank) > 1 })}>
        ${isBound && html`<i style=${{ left: `${low}%`, width: `${high - low}%` }} />`}
        <b style=${{ left: `${percent(value)}%` }} />
      </span>`;
  };
  return { heading: trace.label, width: WIDTHS.trace, look: "trace", show };
}

// Says which step of the weld at a coil's head comes nearest to its limit.
function weldOf({ traces }, rank) {
  const [trace] = traces.toSorted((one, other) => shareOfLimit(other, rank) - shareOfLimit(one, rank));
  if (!shareOfLimit(trace, rank)) return "";
  const [name] = trace.label.split(",");
  return `${name} ${signed(trace.steps[rank], DECIMALS)} of ${grouped(limitOf(trace, rank), DECIMALS)}`;
}

export function Cells({ columns, rank }) {
  return columns.map(({ look, width, show, tip }) => html`
    <span role="gridcell" class=${look} style=${{ width: `${width}px` }} title=${tip?.(rank)}>${show(rank)}</span>`);
}

export function Headings({ columns }) {
  return columns.map(({ heading, width }) => html`
    <span role="columnheader" style=${{ width: `${width}px` }} title=${heading}>${heading}</span>`);
}

export function campaignText(campaign) {
  const { lines } = state.plan;
  const fault = (seconds, word) => seconds > 0 && html`
    <span class="late">, ${grouped(seconds / HOUR, 1)} h too ${word}</span>`;
  return html`<span class="type" style=${{ background: colourOfType(lines, campaign.line, campaign.type) }}>
      ${lines[campaign.line].types[campaign.type]}
    </span> <b>${campaign.name}</b> ${counted(campaign.rows, "coil")}, ${sizeOf(campaign)}
    ${fault(campaign.short, "short")}${fault(campaign.long, "long")}`;
}

export function noteText({ kind, text, from, to, goesOn }) {
  if (kind === "downtime") return `Downtime from ${briefly(from)} to ${briefly(to)}`;
  if (kind !== "change") return `${goesOn ? "and" : `${NOTES[kind]}:`} ${inPlainWords(text)}`;
  const length = to > from ? `: ${grouped((to - from) / MINUTE)} min` : "";
  return `${text[0].toUpperCase()}${text.slice(1)}${length}`;
}

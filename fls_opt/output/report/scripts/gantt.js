// The Gantt chart of all campaigns. Its data is that of `map_data` in page.py.

import { Chart, INK, PALE, shape, timeAxis, WARNING } from "./charts.js";
import { counted, sizeOf, when } from "./words.js";

const LETTER_WIDTH = 9; // pixels
const MOST_MARKED = 300; // operations
const MOST_JOINED = 8; // coils; the lines of more would hide the chart
const GOLDEN_ANGLE = 137.5; // degrees of hue from one type to the next, so that neighbours differ most
const FIRST_HUE = 245;
const LIGHTNESSES = [0.8, 0.88, 0.72];

// The bars other than campaigns. A height is in rows.
const BARS = {
  chance: { height: 0.94, look: { fill: "#eceef1", stroke: "#55606e" } },
  downtime: { height: 0.7, look: { fill: "url(#hatching)" } },
  setup: { height: 0.3, look: { fill: INK } },
  "previous campaign": { height: 0.7, look: { fill: PALE } },
  "dummy coil": { height: 0.9, look: { fill: WARNING, stroke: WARNING, "pointer-events": "none" } },
  frozen: { height: 1, look: { fill: INK, opacity: 0.2, "pointer-events": "none" } },
};
const CAMPAIGN_HEIGHT = 0.7;

// Returns the colour of a line's type. Each type of each process has its own, and all are light enough for a label.
export function colourOfType(lines, line, type) {
  const upstream = lines.filter(({ process }) => process < lines[line].process);
  const counts = new Map(upstream.map(({ process, types }) => [process, types.length]));
  const number = [...counts.values()].reduce((sum, count) => sum + count, type);
  return `oklch(${LIGHTNESSES[number % LIGHTNESSES.length]} 0.09 ${FIRST_HUE + number * GOLDEN_ANGLE})`;
}

// A campaign's bar has its index as `data-index`. `overlay` is called last, each time that the chart is painted.
export class Gantt extends Chart {
  constructor(parent, row, overlay = () => {}) {
    super(parent, timeAxis);
    Object.assign(this, { row, overlay, ways: [] });
  }

  showPlan(plan, range) {
    this.plan = plan;
    const has = {
      chance: plan.lines.some((line) => line.chances.length),
      downtime: plan.lines.some((line) => line.downtimes.length),
      "dummy coil": plan.dummies.length,
      frozen: plan.frozenUntil !== null,
    };
    const keys = Object.entries(BARS).filter(([kind]) => has[kind] ?? true).map(([kind, { look }]) => [kind, look]);
    this.show([0, plan.end], this.row * plan.lines.length, () => this.drawPlan(), keys, range);
  }

  // Marks operations, each as { coil, line, start }. They come coil by coil, and in the order of each one's route.
  markWays(ways) {
    this.ways = ways.slice(0, MOST_MARKED);
    this.drawMarks();
  }

  middleOf(line) {
    return (line + 0.5) * this.row;
  }

  drawPlan() {
    const { lines, campaigns, dummies, frozenUntil } = this.plan;
    const tile = { width: 5, height: 5, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" };
    const hatching = shape("pattern", this.svg, { id: "hatching", ...tile });
    shape("rect", hatching, { width: 5, height: 5, fill: "#fff" });
    shape("rect", hatching, { width: 1.5, height: 5, fill: "#55606e" });
    lines.forEach((line, index) => this.drawLine(line, index));
    campaigns.forEach((campaign, index) => this.drawCampaign(campaign, index));
    for (const [coil, line, start] of dummies) {
      this.drawBar("dummy coil", line, start - lines[line].dummy, start, `dummy coil before ${coil}`);
    }
    if (frozenUntil !== null) lines.forEach((_, line) => this.drawBar("frozen", line, 0, frozenUntil));
    this.unmarked = this.area.children.length;
    this.drawMarks();
  }

  // Leaves the bars alone, since one that is replaced between two clicks gets no double click.
  drawMarks() {
    for (const mark of [...this.area.children].slice(this.unmarked)) mark.remove();
    this.drawWays();
    this.overlay(this);
  }

  drawBar(kind, line, start, end, label = kind) {
    const { height, look } = BARS[kind];
    this.bar(start, end, this.middleOf(line), height * this.row, look, `${label}\n${when(start)} to ${when(end)}`);
  }

  // Draws what a line has before anything is planned on it.
  drawLine(line, index) {
    this.label(this.middleOf(index), line.name);
    for (const [start, end, type] of line.chances) {
      this.drawBar("chance", index, start, end, `chance for ${line.types[type]}`);
    }
    for (const [start, end] of line.downtimes) this.drawBar("downtime", index, start, end);
    this.drawBar("previous campaign", index, 0, line.freeFrom);
  }

  // Draws a campaign with its setup, and with its type's name if that fits into the part that is in sight.
  drawCampaign(campaign, index) {
    const { start, end, line } = campaign;
    const type = this.plan.lines[line].types[campaign.type];
    this.drawBar("setup", line, campaign.begin - campaign.setup, campaign.begin);

    const look = { fill: colourOfType(this.plan.lines, line, campaign.type), class: "campaign", "data-index": index };
    const about = `${campaign.name}: type ${type}, ${counted(campaign.rows, "coil")}, ${sizeOf(campaign)}`;
    const tip = `${about}\n${when(start)} to ${when(end)}`;
    this.bar(start, end, this.middleOf(line), CAMPAIGN_HEIGHT * this.row, look, tip);

    const left = Math.max(start, this.range[0]);
    const right = Math.min(end, this.range[1]);
    if (this.x(right) - this.x(left) > LETTER_WIDTH * type.length) {
      this.mark((left + right) / 2, this.middleOf(line), type, { class: "type" }, "");
    }
  }

  // Draws a dot for each marked operation, and joins those of one coil.
  drawWays() {
    const areFew = new Set(this.ways.map(({ coil }) => coil)).size <= MOST_JOINED;
    this.ways.forEach(({ coil, line, start }, position) => {
      const before = this.ways[position - 1];
      if (areFew && before?.coil === coil) {
        const from = { x1: this.x(before.start), y1: this.middleOf(before.line) };
        shape("line", this.area, { ...from, x2: this.x(start), y2: this.middleOf(line), class: "way" });
      }
      this.dot(start, this.middleOf(line), { class: "way" }, coil);
    });
  }
}

// Zoomable SVG charts. A charting library would take longer to load than a month's page may take to open.

import { clock, DAY, HOUR, MINUTE } from "./words.js";

// Okabe and Ito's palette, which stays distinct for colour-blind readers.
const COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442"];
export const colour = (number) => COLOURS[number % COLOURS.length];
export const INK = "#1c2530";
export const PALE = "#c5cbd3";
export const WARNING = "#D55E00";

const CLOCK_STEPS = [
  ...[1, 5, 15, 30].map((minutes) => minutes * MINUTE),
  ...[1, 3, 6, 12].map((hours) => hours * HOUR),
  ...[1, 2, 7, 14, 30, 90, 365].map((days) => days * DAY),
];

// In pixels.
export const MARGIN = { left: 72, right: 12, top: 6, bottom: 24 };
const LEAST_WIDTH = 100;
const TICK_WIDTH = 110; // the room that a label needs on the horizontal axis
const TICK_HEIGHT = 30; // and on a vertical one
const LEAST_LEVEL = 10; // the room that a word needs on a vertical axis
export const LEAST_DRAG = 5; // anything shorter is a click
export const LABEL_DROP = 14; // from the top of the room for a label to its middle
const LABEL_GAP = 6;
const SWATCH = { width: 12, height: 12 };

const SPARE_PART = 12; // a vertical scale reaches past its values by their span divided by this
const DECADES_FOR_POWERS = 1.5; // a logarithmic scale that spans more has ticks only at the powers of ten

const ascending = (one, other) => one - other;

// Adds an SVG element to its parent, and returns it.
export function shape(tag, parent, attributes = {}, text = "") {
  const node = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return node;
}

// Gives an SVG element a tooltip, and returns the element.
export function withTip(node, text) {
  shape("title", node, {}, text);
  return node;
}

// Returns the multiples of a step within a range, rounded so that 3 x 0.1 is 0.3.
function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  const length = Math.max(0, Math.floor(high / step) - first + 1);
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(12)));
}

// Returns about `count` round numbers within a range, or fewer.
function roundTicks(low, high, count) {
  const power = 10 ** Math.floor(Math.log10((high - low) / count));
  const steps = [1, 2, 5, 10].map((factor) => factor * power);
  const step = steps.find((candidate) => (high - low) / candidate <= count);
  return multiples(step, low, high);
}

// An axis is a function that turns a range into about `count` [position, label] pairs. This one counts units of a size.
export function numberAxis(unit, size = 1) {
  return (low, high, count) => {
    const ticks = roundTicks(low / size, high / size, count);
    return ticks.map((value) => [value * size, `${value} ${unit}`]);
  };
}

// This one shows dates. Its position 0 is `origin`, in seconds since 1970.
function calendarAxis(origin) {
  return (low, high, count) => {
    const step = CLOCK_STEPS.find((candidate) => (high - low) / candidate <= count) ?? CLOCK_STEPS.at(-1);
    const time = step < DAY ? { hour: "2-digit", minute: "2-digit" } : {};
    const format = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", ...time, timeZone: "UTC" });
    const ticks = multiples(step, origin + low, origin + high);
    return ticks.map((tick) => [tick - origin, format.format(tick * 1000)]);
  };
}

export function timeAxis(low, high, count) {
  const axis = clock.origin === null ? numberAxis("min", MINUTE) : calendarAxis(clock.origin);
  return axis(low, high, count);
}

// Horizontal positions are values on the chart's axis. Vertical ones are pixels from its top.
// A `look` is a set of SVG attributes.
export class Chart {
  constructor(parent, axis) {
    this.parent = parent;
    this.axis = axis;
    this.legend = parent.appendChild(document.createElement("p"));
    this.legend.className = "legend";
    this.svg = shape("svg", parent);
    this.svg.ondblclick = () => this.zoom(this.whole);
    this.svg.onpointerdown = (event) => this.drag(event);
    new ResizeObserver(() => this.draw && this.parent.clientWidth !== this.room && this.repaint()).observe(parent);
  }

  // Shows `range` of `whole`. `draw` gets the chart each time that it is painted. `keys` are [label, look] pairs.
  show(whole, height, draw, keys = [], range = whole) {
    this.legend.replaceChildren();
    for (const [label, look] of keys) {
      shape("rect", shape("svg", this.legend, SWATCH), { ...SWATCH, ...look });
      this.legend.append(label);
    }
    Object.assign(this, { whole, height, draw });
    this.zoom(range);
  }

  zoom(range) {
    this.range = range;
    this.repaint();
  }

  repaint() {
    this.room = this.parent.clientWidth;
    this.width = Math.max(LEAST_WIDTH, this.room - MARGIN.left - MARGIN.right);
    const { svg, width, height } = this;
    svg.replaceChildren();
    svg.setAttribute("width", "100%");
    svg.setAttribute("height", height + MARGIN.bottom);
    for (const [value, label] of this.axis(...this.range, width / TICK_WIDTH)) {
      const x = this.x(value);
      shape("line", svg, { x1: x, x2: x, y2: height, class: "grid" });
      const anchor = x > this.room - TICK_WIDTH / 2 ? "end" : "middle"; // or the edge would cut it off
      shape("text", svg, { x, y: height + LABEL_DROP, "text-anchor": anchor }, label);
    }
    // An inner SVG element clips what is drawn in it.
    this.area = shape("svg", svg, { x: MARGIN.left, width, height, viewBox: `${MARGIN.left} 0 ${width} ${height}` });
    this.draw(this);
  }

  // Returns the pixel of a value.
  x(value) {
    const [low, high] = this.range;
    return MARGIN.left + ((value - low) / (high - low)) * this.width;
  }

  // Returns the value at a pixel.
  valueAt(x) {
    const [low, high] = this.range;
    return low + ((x - MARGIN.left) / this.width) * (high - low);
  }

  // Shows a band while the pointer is down, and then zooms into it.
  drag(down) {
    const left = this.svg.getBoundingClientRect().left;
    const band = shape("rect", this.svg, { height: this.height, class: "band" });
    this.svg.onpointermove = (move) => {
      band.setAttribute("x", Math.min(move.clientX, down.clientX) - left);
      band.setAttribute("width", Math.abs(move.clientX - down.clientX));
    };
    const release = (up) => {
      this.svg.onpointermove = null;
      band.remove();
      if (Math.abs(up.clientX - down.clientX) <= LEAST_DRAG) return;
      const ends = [down, up].map((event) => this.valueAt(event.clientX - left));
      this.zoom(ends.sort(ascending));
    };
    addEventListener("pointerup", release, { once: true });
  }

  // Writes in the left margin. The tooltip has the whole text, in case the margin cuts it off.
  label(y, text) {
    withTip(shape("text", this.svg, { x: MARGIN.left - LABEL_GAP, y, "text-anchor": "end" }, text), text);
  }

  // Draws a bar whose middle is at `y`, and returns it. Returns null if it is empty or out of sight.
  bar(start, end, y, height, look, tip) {
    const left = Math.max(this.x(start), 0);
    const right = Math.min(this.x(end), 2 * this.width + MARGIN.left);
    if (!(right > left)) return null;
    return withTip(shape("rect", this.area, { x: left, width: right - left, y: y - height / 2, height, ...look }), tip);
  }

  // Draws a vertical scale for these values between two heights. Returns a function that gives a value's height.
  scale(values, top, bottom, logarithmic = false) {
    const measure = (value) => (logarithmic ? Math.log10(value) : value);
    const unmeasure = (size) => (logarithmic ? 10 ** size : size);
    // There may be more values than a function takes arguments.
    const least = measure(values.reduce((one, other) => Math.min(one, other)));
    const most = measure(values.reduce((one, other) => Math.max(one, other)));
    const spare = (most - least) / SPARE_PART || 1;
    const span = most - least + 2 * spare;
    const heightOf = (value) => bottom - ((measure(value) - least + spare) / span) * (bottom - top);
    const ticks = logarithmic && most - least > DECADES_FOR_POWERS
      ? multiples(1, least, most).map(unmeasure)
      : roundTicks(unmeasure(least - spare), unmeasure(most + spare), (bottom - top) / TICK_HEIGHT);
    for (const tick of ticks) {
      const y = heightOf(tick);
      shape("line", this.area, { x2: MARGIN.left + this.width, y1: y, y2: y, class: "grid" });
      this.label(y, tick.toLocaleString("en"));
    }
    return heightOf;
  }

  // The same for values that number words: a level for each word that occurs, named if there is room.
  levels(values, top, bottom, words) {
    const used = [...new Set(values)].sort(ascending);
    const room = (bottom - top) / used.length;
    const heightOf = (value) => bottom - (used.indexOf(value) + 0.5) * room;
    if (room >= LEAST_LEVEL) {
      for (const value of used) this.label(heightOf(value), words[value]);
    }
    return heightOf;
  }

  // Draws a step line through [value, height] points. A point with no height leaves a hole.
  steps(points, look) {
    let path = "";
    let isDrawing = false;
    for (const [value, y] of points) {
      if (isDrawing) path += `H${this.x(value)}`;
      if (y !== null) path += isDrawing ? `V${y}` : `M${this.x(value)} ${y}`;
      isDrawing = y !== null;
    }
    return shape("path", this.area, { d: path, class: "steps", ...look });
  }

  // Writes a sign or a word, centred on a point.
  mark(value, y, sign, look, tip) {
    return withTip(shape("text", this.area, { x: this.x(value), y, "text-anchor": "middle", ...look }, sign), tip);
  }

  dot(value, y, look, tip) {
    return withTip(shape("circle", this.area, { cx: this.x(value), cy: y, r: 4, ...look }), tip);
  }
}

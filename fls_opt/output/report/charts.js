"use strict";
// Zoomable SVG charts. A charting library would take longer to load than a month's page may take to open.

const MARGIN = { left: 72, right: 12, top: 6, bottom: 24 };
const CLOCK_STEPS = [1, 5, 15, 30, 60, 180, 360, 720, 1440, 2880, 10080, 20160, 43200, 129600, 525600].map((minutes) => 60 * minutes);

function shape(tag, parent, attributes = {}, text = "") {
  const node = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return node;
}

function withTip(node, text) {
  shape("title", node, {}, text);
  return node;
}

function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.max(0, Math.floor(high / step) - first + 1) }, (_, at) => +((first + at) * step).toPrecision(12));
}

function roundTicks(low, high, count) {
  const power = 10 ** Math.floor(Math.log10((high - low) / count));
  return multiples([1, 2, 5, 10].map((factor) => factor * power).find((step) => (high - low) / step <= count), low, high);
}

// An axis turns a range into [position, label] pairs.
const numberAxis = (unit, size = 1) => (low, high, count) => roundTicks(low / size, high / size, count).map((value) => [value * size, `${value} ${unit}`]);
const calendarAxis = (origin) => (low, high, count) => {
  const step = CLOCK_STEPS.find((own) => (high - low) / own <= count) ?? CLOCK_STEPS.at(-1);
  const parts = step < 86400 ? { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" } : { day: "numeric", month: "short" };
  const format = new Intl.DateTimeFormat("en-GB", { ...parts, timeZone: "UTC" });
  return multiples(step, origin + low, origin + high).map((time) => [time - origin, format.format(time * 1000)]);
};

class Chart {
  constructor(parent, axis) {
    Object.assign(this, { parent, axis, legend: parent.appendChild(document.createElement("p")), svg: shape("svg", parent) });
    this.legend.className = "legend";
    this.svg.ondblclick = () => this.zoom(this.whole);
    this.svg.onpointerdown = (event) => this.drag(event);
    addEventListener("resize", () => this.draw && this.zoom(this.range));
  }

  // `draw` gets the chart each time that it is painted. `keys` are the legend's [label, look] pairs.
  show(whole, height, draw, keys = []) {
    this.legend.replaceChildren();
    for (const [label, look] of keys) {
      shape("rect", shape("svg", this.legend, { width: 12, height: 12 }), { width: 12, height: 12, ...look });
      this.legend.append(label);
    }
    Object.assign(this, { whole, height, draw });
    this.zoom(whole);
  }

  x(value) {
    return MARGIN.left + ((value - this.range[0]) / (this.range[1] - this.range[0])) * this.width;
  }

  zoom(range) {
    Object.assign(this, { range, width: Math.max(100, this.parent.clientWidth - MARGIN.left - MARGIN.right) });
    const { svg, width, height } = this;
    svg.replaceChildren();
    svg.setAttribute("width", "100%");
    svg.setAttribute("height", height + MARGIN.bottom);
    for (const [value, label] of this.axis(...range, width / 110)) {
      shape("line", svg, { x1: this.x(value), x2: this.x(value), y2: height, class: "grid" });
      shape("text", svg, { x: this.x(value), y: height + 14, "text-anchor": "middle" }, label);
    }
    this.area = shape("svg", svg, { x: MARGIN.left, width, height, viewBox: `${MARGIN.left} 0 ${width} ${height}` });
    this.draw(this);
  }

  drag(down) {
    const left = this.svg.getBoundingClientRect().left;
    const valueAt = (event) => this.range[0] + ((event.clientX - left - MARGIN.left) / this.width) * (this.range[1] - this.range[0]);
    const band = shape("rect", this.svg, { height: this.height, class: "band" });
    this.svg.onpointermove = (event) => {
      band.setAttribute("x", Math.min(event.clientX, down.clientX) - left);
      band.setAttribute("width", Math.abs(event.clientX - down.clientX));
    };
    addEventListener("pointerup", (up) => {
      this.svg.onpointermove = null;
      band.remove();
      if (Math.abs(up.clientX - down.clientX) > 5) this.zoom([valueAt(down), valueAt(up)].sort((a, b) => a - b));
    }, { once: true });
  }

  label(y, text) {
    withTip(shape("text", this.svg, { x: MARGIN.left - 6, y, "text-anchor": "end" }, text), text);
  }

  // Returns nothing if it is out of sight.
  bar(start, end, y, height, look, tip) {
    const [x, right] = [Math.max(this.x(start), 0), Math.min(this.x(end), 2 * this.width + MARGIN.left)];
    return right > x ? withTip(shape("rect", this.area, { x, width: right - x, y: y - height / 2, height, ...look }), tip) : null;
  }

  // A vertical scale for these values between two heights, with its ticks. Returns the height of a value.
  scale(values, top, bottom, logarithmic = false) {
    const measure = logarithmic ? Math.log10 : (value) => value;
    const [least, most] = [Math.min, Math.max].map((pick) => measure(values.reduce((a, b) => pick(a, b))));
    const spare = (most - least) / 12 || 1;
    const y = (value) => bottom - ((measure(value) - least + spare) / (most - least + 2 * spare)) * (bottom - top);
    const powers = logarithmic && most - least > 1.5;
    const ticks = powers ? multiples(1, least, most).map((power) => 10 ** power) : roundTicks(...[least - spare, most + spare].map((end) => (logarithmic ? 10 ** end : end)), (bottom - top) / 30);
    for (const tick of ticks) {
      shape("line", this.area, { x2: MARGIN.left + this.width, y1: y(tick), y2: y(tick), class: "grid" });
      this.label(y(tick), tick.toLocaleString("en"));
    }
    return y;
  }

  // The same for values that number words: a level for each word that occurs, named if there is room.
  levels(values, top, bottom, words) {
    const used = [...new Set(values)].sort((a, b) => a - b);
    const room = (bottom - top) / used.length;
    const y = (value) => bottom - (used.indexOf(value) + 0.5) * room;
    if (room >= 10) for (const value of used) this.label(y(value), words[value]);
    return y;
  }

  // A step line through [value, height] points. A point with no height leaves a hole.
  steps(points, look) {
    const d = points.map(([value, y], at) => {
      const joined = at > 0 && points[at - 1][1] !== null;
      return (joined ? `H${this.x(value)}` : "") + (y === null ? "" : joined ? `V${y}` : `M${this.x(value)} ${y}`);
    });
    return shape("path", this.area, { d: d.join(""), class: "steps", ...look });
  }

  mark(value, y, sign, look, tip) {
    return withTip(shape("text", this.area, { x: this.x(value), y, "text-anchor": "middle", ...look }, sign), tip);
  }
}

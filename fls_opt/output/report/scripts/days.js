// A chart for each yard and each daily total: a bar for each day, against the rule's limits.

import { Chart, colour, INK, timeAxis, WARNING, withTip } from "./charts.js";
import { DAY, element, rounded, when } from "./words.js";

const DAYS_HEIGHT = 150; // pixels
const BAR_GAP = 0.08; // of a day, on either side of its bar

export function showDays(container, rules) {
  const parents = rules.map(() => element("div", container)); // all first, since each one narrows the others
  for (const [index, rule] of rules.entries()) {
    const parent = parents[index];
    const title = rule.isYard ? `Yard before ${rule.place}` : `${rule.place} by day`;
    const about = `${rule.unit}${rule.types && ` of ${rule.types}`}${rule.isYard ? " at each day's end" : " finished"}`;
    element("small", element("h2", parent, title), about);
    const keys = [["within the limits", { fill: colour(0) }], ["outside", { fill: WARNING }], ["limit", { fill: INK }]];
    const range = [rule.begins, rule.begins + rule.totals.length * DAY];
    new Chart(parent, timeAxis).show(range, DAYS_HEIGHT, (chart) => drawDays(chart, rule, range), keys);
  }
}

function drawDays(chart, { totals, limits, unit, begins }, [first, last]) {
  const given = limits.filter((limit) => limit !== null);
  const heightOf = chart.scale([0, ...totals, ...given], 0, DAYS_HEIGHT);
  const written = (amount) => `${rounded(amount).toLocaleString("en")} ${unit}`;
  totals.forEach((total, day) => {
    const isOutside = rounded(total) < (limits[0] ?? -Infinity) || rounded(total) > (limits[1] ?? Infinity);
    const [top, floor] = [heightOf(total), heightOf(0)];
    const start = begins + day * DAY;
    const look = { fill: isOutside ? WARNING : colour(0), class: isOutside ? "day outside" : "day" };
    const tip = `day ${day + 1}, from ${when(start)}: ${written(total)}`;
    const height = Math.max(1, Math.abs(floor - top));
    chart.bar(start + BAR_GAP * DAY, start + (1 - BAR_GAP) * DAY, (top + floor) / 2, height, look, tip);
  });
  for (const limit of given) {
    const look = { stroke: INK, "stroke-dasharray": "5 3" };
    withTip(chart.steps([[first, heightOf(limit)], [last, null]], look), `limit: ${written(limit)}`);
  }
}

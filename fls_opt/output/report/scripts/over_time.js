// Charts over time: waiting coils and utilisation through the plan, and the cost through the run that made it.

import { Chart, colour, INK, numberAxis, PALE, timeAxis, withTip } from "./charts.js";
import { byId, data, lines } from "./plan.js";
import { when } from "./words.js";

// In pixels.
const CHART_HEIGHT = 220;
const LEAST_ROW = 16; // for a line's utilisation
const ROW_GAP = 2;

const PAST_THE_END = 1.02; // the history's axis is longer than the run by this factor, so that its last dot is whole

// Returns a legend that gives each name the colour of its position.
const colourKeys = (names) => names.map((name, index) => [name, { fill: colour(index) }]);

export function showWaiting() {
  const { processes, samples } = data;
  const draw = (chart) => {
    const heightOf = chart.scale([0, ...processes.flatMap((process) => process.waiting)], 0, CHART_HEIGHT);
    processes.forEach(({ name, waiting }, index) => {
      const points = samples.map((time, sample) => [time, heightOf(waiting[sample])]);
      withTip(chart.steps(points, { stroke: colour(index) }), name);
    });
  };
  const keys = colourKeys(processes.map((process) => process.name));
  new Chart(byId("waiting"), timeAxis).show([0, data.end], CHART_HEIGHT, draw, keys);
}

export function showUtilisation() {
  const row = Math.max(LEAST_ROW, CHART_HEIGHT / lines.length);
  const length = data.periods[1] ?? data.end; // of each period, since the first begins at 0
  const look = (percent) => ({ fill: colour(0), "fill-opacity": percent / 100 });
  const draw = (chart) => lines.forEach(({ name }, index) => {
    const busy = data.busy[index];
    const y = (index + 0.5) * row;
    chart.label(y, name);
    data.periods.forEach((start, period) => {
      const tip = `${name} from ${when(start)}: ${busy[period]}%`;
      chart.bar(start, start + length, y, row - ROW_GAP, look(busy[period]), tip);
    });
  });
  const keys = [25, 50, 75, 100].map((percent) => [`${percent}%`, look(percent)]);
  new Chart(byId("utilisation"), timeAxis).show([0, data.end], row * lines.length, draw, keys);
}

// Shows a dot for each improvement, in the colour of the stage that found it, and the bound if it is useful.
export function showHistory() {
  const history = data.history.map(([seconds, cost, stage]) => ({ seconds, cost, stage }));
  const stages = [...new Set(history.map(({ stage }) => stage))];
  const end = PAST_THE_END * Math.max(data.seconds, history.at(-1).seconds);
  const keys = colourKeys(stages);
  if (data.morning.bound) keys.push(["bound", { fill: INK }]);
  const draw = (chart) => drawHistory(chart, history, stages, end);
  new Chart(byId("history"), numberAxis("s")).show([0, end], CHART_HEIGHT, draw, keys);
}

function drawHistory(chart, history, stages, end) {
  const costs = history.map(({ cost }) => cost);
  if (data.morning.bound) costs.push(data.morning.bound);
  const logarithmic = costs.every((cost) => cost > 0);
  const heightOf = chart.scale(costs, 0, CHART_HEIGHT, logarithmic);
  const points = history.map(({ seconds, cost }) => [seconds, heightOf(cost)]);
  chart.steps([...points, [end, null]], { stroke: PALE });
  const { bound } = data.morning;
  if (bound) chart.steps([[0, heightOf(bound)], [end, null]], { stroke: INK, "stroke-dasharray": "2 4" });
  for (const { seconds, cost, stage } of history) {
    const tip = `${stage}: ${cost.toLocaleString("en")} after ${seconds} s`;
    chart.dot(seconds, heightOf(cost), { fill: colour(stages.indexOf(stage)) }, tip);
  }
}

"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { campaigns, lines, operations: ops } = data;
const MOST_ROWS = 500; // of a table; sorting reaches the others
const WARNING = "#D55E00";

// Times are seconds from the start. They are shown in plant time, whatever the reader's zone.
const origin = data.start === null ? null : Date.parse(data.start + "Z") / 1000;
const timeAxis = origin === null ? numberAxis("min", 60) : calendarAxis(origin);
const calendar = (time) => new Date((origin + time) * 1000).toISOString().replace("T", " ").slice(0, 16);
const when = (time) => (time === null ? "" : origin === null ? `${+(time / 60).toFixed(2)} min` : calendar(time));
const hours = (seconds) => +(seconds / 3600).toFixed(2);
const colour = (number) => data.colours[number % data.colours.length];
const typeOf = (campaign) => lines[campaign.line].types[campaign.type];
const sizeOf = (campaign) => `${hours(campaign.end - campaign.start)} h${campaign.tonnes === null ? "" : `, ${Math.round(campaign.tonnes)} t`}`;

ops.campaign = [];
ops.start = [];
campaigns.forEach((campaign, index) => {
  campaign.first = ops.start.length;
  for (let time = campaign.start; ops.start.length < campaign.first + campaign.rows; ) {
    ops.campaign.push(index);
    ops.start.push(time);
    time += ops.length[ops.start.length - 1];
  }
});
const forbidden = new Map(ops.findings.filter((own) => own.term === "forbidden").map((own) => [own.op, own.reason]));
const priced = ops.findings.filter((own) => own.term !== "forbidden");
const edgeMarks = new Set(ops.edgeMarks);

function element(tag, parent, text = "", properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }, properties));
}

// The Gantt chart

const ROW = 38;
const LOOKS = {
  chance: { fill: "#eceef1", stroke: "#55606e" },
  downtime: { fill: "url(#hatching)" },
  setup: { fill: "#1c2530" },
  "previous campaign": { fill: "#c5cbd3" },
  ...(data.frozenUntil !== null && { frozen: { fill: "#1c2530", opacity: 0.25, "pointer-events": "none" } }),
};
const gantt = new Chart(byId("gantt"), timeAxis);
const middle = (line) => (line + 0.5) * ROW;
let found = []; // by the search

function drawGantt(chart) {
  const bar = (kind, line, start, end, height, label = kind) => (
    chart.bar(start, end, middle(line), height * ROW, LOOKS[kind], `${label}\n${when(start)} to ${when(end)}`));
  lines.forEach((own, line) => {
    chart.label(middle(line), own.name);
    for (const [start, end, type] of own.chances) bar("chance", line, start, end, 0.94, `chance for ${own.types[type]}`);
    for (const [start, end] of own.downtimes) bar("downtime", line, start, end, 0.7);
    bar("previous campaign", line, 0, own.freeFrom, 0.7);
  });
  campaigns.forEach((own, index) => {
    bar("setup", own.line, own.start - own.setup, own.start, 0.3);
    const tip = `${own.name}: type ${typeOf(own)}, ${own.rows} coils, ${sizeOf(own)}\n${when(own.start)} to ${when(own.end)}`;
    const block = chart.bar(own.start, own.end, middle(own.line), 0.7 * ROW, { fill: colour(own.type), class: "campaign" }, tip);
    if (block) block.onclick = () => showCampaign(index);
    const [start, end] = [Math.max(own.start, chart.range[0]), Math.min(own.end, chart.range[1])];
    if (chart.x(end) - chart.x(start) > 9 * typeOf(own).length) {
      chart.mark((start + end) / 2, middle(own.line), typeOf(own), { class: own.type % data.colours.length ? "type" : "type light" }, "");
    }
  });
  if (LOOKS.frozen) bar("frozen", (lines.length - 1) / 2, 0, data.frozenUntil, lines.length);
  found.slice(0, 200).forEach((op, at) => {
    const [x, y] = [(own) => chart.x(ops.start[own]), (own) => middle(campaigns[ops.campaign[own]].line)];
    const before = found[at - 1];
    if (ops.coil[before] === ops.coil[op]) shape("line", chart.area, { x1: x(before), y1: y(before), x2: x(op), y2: y(op), class: "way" });
    withTip(shape("circle", chart.area, { cx: x(op), cy: y(op), r: 4, class: "way" }), ops.coil[op]);
  });
}

// One campaign

const PANEL = 130;
const profile = new Chart(byId("profile"), timeAxis);

function drawProfile(index) {
  const campaign = campaigns[(byId("campaign").value = index)];
  const rows = Array.from({ length: campaign.rows }, (_, place) => campaign.first + place);
  const shown = ops.traces.filter(({ values }) => rows.some((op) => values[op] !== null));
  const draw = (chart) => shown.forEach((trace, panel) => {
    const { label, values, words } = trace;
    const known = rows.filter((op) => values[op] !== null);
    const heights = [known.map((op) => values[op]), panel * PANEL + 22, (panel + 1) * PANEL];
    const y = words.length ? chart.levels(...heights, words) : chart.scale(...heights);
    shape("text", chart.svg, { x: MARGIN.left, y: panel * PANEL + 14, class: "heading" }, label);
    chart.steps([...rows.map((op) => [ops.start[op], values[op] === null ? null : y(values[op])]), [campaign.end, null]], { stroke: colour(0) });
    for (const op of known) {
      const [start, height, tip] = [ops.start[op], y(values[op]), `${ops.coil[op]}: ${words[values[op]] ?? values[op]}`];
      chart.bar(start, start + ops.length[op], height, 24, { class: "coil" }, tip);
      if (trace === ops.traces[0] && edgeMarks.has(op)) chart.mark(start, height, "\u25b2", { class: "edge" }, `edge mark at ${tip}`);
      if (forbidden.has(op)) chart.mark(start, height, "\u2716", { class: "forbidden" }, `forbidden weld before ${ops.coil[op]}: ${forbidden.get(op)}`);
    }
  });
  const keys = [["\u2716 forbidden weld", { fill: WARNING }], ["\u25b2 edge mark", { fill: colour(1) }]];
  profile.show([campaign.start, campaign.end], PANEL * shown.length, draw, shown.length ? keys : [["These coils have no dimensions.", { fill: "none" }]]);
}

function showCampaign(index) {
  drawProfile(index);
  byId("profile").scrollIntoView({ block: "nearest", behavior: "smooth" });
}

// Tables. A column is [heading, value of a row, how to show it].

const campaignColumn = (indexOf) => ["campaign", indexOf, (index, cell) => {
  element("button", cell, campaigns[index].name, { onclick: () => showCampaign(index) });
}];
const timeColumn = (heading, timeOf) => [heading, timeOf, (time, cell) => { cell.textContent = when(time); }];

function drawTable(parent, title, rows, columns) {
  element("h2", parent, `${title} (${rows.length.toLocaleString("en")})`);
  if (!rows.length) return;
  const table = element("table", element("div", parent, "", { className: "rows" }));
  const [head, body] = [table.createTHead().insertRow(), table.createTBody()];
  const fill = () => {
    body.replaceChildren();
    for (const row of rows.slice(0, MOST_ROWS)) {
      const cells = body.insertRow();
      for (const [, valueOf, show] of columns) {
        const [cell, value] = [cells.insertCell(), valueOf(row)];
        if (show) show(value, cell);
        else Object.assign(cell, typeof value === "number" ? { textContent: +value.toFixed(2), className: "number" } : { textContent: value });
      }
    }
  };
  for (const [heading, valueOf] of columns) {
    const cell = element("th", head);
    element("button", cell, heading).onclick = () => {
      const sign = cell.ariaSort === "ascending" ? -1 : 1;
      for (const other of head.children) other.ariaSort = null;
      cell.ariaSort = sign > 0 ? "ascending" : "descending";
      rows.sort((a, b) => sign * (valueOf(a) < valueOf(b) ? -1 : +(valueOf(a) > valueOf(b))));
      fill();
    };
  }
  fill();
  if (rows.length > MOST_ROWS) element("p", parent, `The first ${MOST_ROWS} are shown; sort to see others.`, { className: "more" });
}

function drawTables(parent) {
  const { late } = data;
  const where = (test) => campaigns.flatMap((own, index) => (test(own) ? [index] : []));
  const about = [campaignColumn((index) => index), ["type", (index) => typeOf(campaigns[index])], timeColumn("start", (index) => campaigns[index].start)];
  const field = (heading, key, convert = (value) => value) => [heading, (index) => convert(campaigns[index][key])];
  const follows = (op) => op > 0 && campaigns[ops.campaign[op - 1]].line === campaigns[ops.campaign[op]].line;
  drawTable(parent, "Late coils", late.coil.map((_, row) => row), [
    ["coil", (row) => late.coil[row]], ["process", (row) => late.process[row]], timeColumn("due", (row) => late.due[row]),
    ["priority", (row) => late.priority[row]], ["hours late", (row) => late.hours_late[row]],
    ...Object.entries(data.causes).map(([key, cause]) => [cause, (row) => late[key][row]]),
  ]);
  drawTable(parent, "Short and long campaigns", where((own) => own.short || own.long), [
    ...about, ["size", (index) => sizeOf(campaigns[index])], field("hours short", "short", hours), field("hours by which its run is long", "long", hours),
  ]);
  drawTable(parent, "Breaks of the template", where((own) => own.breaks_template), [...about, field("after", "after"), field("distance", "distance")]);
  drawTable(parent, "Places that need a dummy coil", [...forbidden.keys()], [
    campaignColumn((op) => ops.campaign[op]), timeColumn("time", (op) => ops.start[op]),
    ["after", (op) => (follows(op) ? ops.coil[op - 1] : "the previous campaign")], ["before", (op) => ops.coil[op]],
    ["why", (op) => forbidden.get(op)],
  ]);
  if (priced.length) drawTable(parent, "Costs under the mill's own rules", priced, [
    ["line", (own) => lines[own.line].name], timeColumn("time", (own) => ops.start[own.op] ?? 0),
    ["coil", (own) => ops.coil[own.op] ?? "the previous campaign"], ["term", (own) => own.term.replace("_", " ")],
    ["cost", (own) => own.cost], ["why", (own) => own.reason],
  ]);
  drawTable(parent, "Operations left out", data.leftOut, ["coil", "process", "reason"].map((key) => [key, (row) => row[key]]));
}

function drawChanges(parent, since) {
  const text = (key, heading = key) => [heading, (row) => row[key] ?? ""];
  const time = (key) => [key.replace("_", " "), (row) => (row[key] ?? "let go").replace("T", " ").slice(0, 16)];
  const table = (title, rows, columns) => drawTable(element("div", parent), title, rows, columns);
  const late = (change) => since.late.filter((row) => row.change === change);
  if (since.frozen.length) {
    table("Frozen operations that gave way", since.frozen, [text("coil"), text("line"), time("old_start"), time("start"), text("hours")]);
  }
  table("Coils newly late", late("newly late"), [text("coil"), text("hours", "hours late")]);
  table("Coils no longer late", late("no longer late"), [text("coil"), text("hours", "hours that it was late")]);
  table("Orders that finish a day or more apart", since.orders, [text("order"), time("old_finish"), time("finish"), text("days")]);
  table("Changed campaigns", since.campaigns, [text("campaign"), text("line"), text("type"), time("start"), text("change")]);
}

// Work lists

function drawWorkLists(chosen) {
  byId("work-lists").replaceChildren();
  for (const line of chosen) {
    const list = data.workLists[line];
    const keys = Object.keys(list).filter((key) => key === "remark" || list[key].some((cell) => cell !== null));
    const table = element("table", byId("work-lists"));
    element("caption", table, `${lines[line].name}, from ${when(0)}`);
    const [head, body] = [table.createTHead().insertRow(), table.createTBody()];
    for (const key of keys) element("th", head, key.replace("_mm", ", mm"));
    list.coil.forEach((coil, at) => {
      const remark = list.remark[at] ?? "";
      const row = Object.assign(body.insertRow(), { className: remark.startsWith("dummy") ? "dummy" : coil === null ? "event" : remark && "late" });
      for (const key of keys) element("td", row, key === "from" || key === "to" ? when(list[key][at]) : list[key][at] ?? "");
    });
  }
}

function printWorkLists(chosen) {
  drawWorkLists(chosen);
  document.body.classList.add("work-only");
  window.print();
}

function search(typed) {
  const wanted = typed.trim().toLowerCase();
  const matching = (test) => ops.coil.flatMap((coil, op) => (test(coil.toLowerCase()) || (ops.order && test(ops.order[op].toLowerCase())) ? [op] : []));
  found = wanted ? matching((name) => name === wanted) : [];
  if (wanted && !found.length) found = matching((name) => name.includes(wanted));
  found.sort((a, b) => (ops.coil[a] === ops.coil[b] ? ops.start[a] - ops.start[b] : ops.coil[a] < ops.coil[b] ? -1 : 1));
  const end = (op) => ops.start[op] + ops.length[op];
  byId("found").replaceChildren();
  if (wanted) drawTable(byId("found"), "Operations found", [...found], [
    ["coil", (op) => ops.coil[op]], ["order", (op) => (ops.order ? ops.order[op] : "")], campaignColumn((op) => ops.campaign[op]),
    timeColumn("start", (op) => ops.start[op]), timeColumn("end", end), timeColumn("due", (op) => ops.due[op]),
    ["hours late", (op) => (ops.due[op] === null ? "" : hours(Math.max(0, end(op) - ops.due[op])))],
  ]);
  for (const row of data.leftOut.filter((own) => own.coil.toLowerCase() === wanted)) {
    element("p", byId("found"), `${row.coil} is left out at ${row.process}: ${row.reason}.`);
  }
  gantt.zoom(gantt.range);
}

// Over time

function drawWaiting() {
  const draw = (chart) => {
    const y = chart.scale([0, ...data.processes.flatMap((process) => process.waiting)], 0, 220);
    data.processes.forEach((process, index) => withTip(
      chart.steps(data.samples.map((time, at) => [time, y(process.waiting[at])]), { stroke: colour(index) }), process.name));
  };
  const keys = data.processes.map((process, index) => [process.name, { fill: colour(index) }]);
  new Chart(byId("waiting"), timeAxis).show([0, data.end], 220, draw, keys);
}

function drawUtilisation() {
  const [row, period] = [Math.max(16, 220 / lines.length), data.periods[1] ?? data.end];
  const look = (percent) => ({ fill: colour(0), "fill-opacity": percent / 100 });
  const draw = (chart) => lines.forEach((line, index) => {
    chart.label((index + 0.5) * row, line.name);
    data.periods.forEach((time, at) => chart.bar(
      time, time + period, (index + 0.5) * row, row - 2, look(line.busy[at]), `${line.name} from ${when(time)}: ${line.busy[at]}%`));
  });
  new Chart(byId("utilisation"), timeAxis).show([0, data.end], row * lines.length, draw, [25, 50, 75, 100].map((own) => [`${own}%`, look(own)]));
}

function drawHistory() {
  const { history, bound } = data;
  const stages = [...new Set(history.map((point) => point[2]))];
  const costs = [...history.map((point) => point[1]), ...(bound ? [bound] : [])];
  const end = 1.02 * Math.max(data.seconds, history.at(-1)[0]);
  const draw = (chart) => {
    const y = chart.scale(costs, 0, 220, costs.every((cost) => cost > 0));
    chart.steps([...history.map(([seconds, cost]) => [seconds, y(cost)]), [end, null]], { stroke: "#c5cbd3" });
    if (bound) chart.steps([[0, y(bound)], [end, null]], { stroke: "#1c2530", "stroke-dasharray": "2 4" });
    for (const [seconds, cost, stage] of history) {
      const dot = shape("circle", chart.area, { cx: chart.x(seconds), cy: y(cost), r: 4, fill: colour(stages.indexOf(stage)) });
      withTip(dot, `${stage}: ${cost.toLocaleString("en")} after ${seconds} s`);
    }
  };
  const keys = [...stages.map((stage, index) => [stage, { fill: colour(index) }]), ...(bound ? [["bound", { fill: "#1c2530" }]] : [])];
  new Chart(byId("history"), numberAxis("s")).show([0, end], 220, draw, keys);
}

gantt.show([0, data.end], ROW * lines.length, drawGantt, Object.entries(LOOKS));
campaigns.forEach((own, index) => element("option", byId("campaign"), `${own.name}: type ${typeOf(own)}, ${when(own.start)}, ${sizeOf(own)}`, { value: index }));
byId("campaign").onchange = (event) => drawProfile(+event.target.value);
byId("search").oninput = (event) => search(event.target.value);
if (campaigns.length) drawProfile(ops.campaign[[...forbidden.keys()][0] ?? 0]);
lines.forEach((own, index) => element("option", byId("line"), own.name, { value: index }));
const chosenLine = () => [+byId("line").value];
byId("line").onchange = () => drawWorkLists(chosenLine());
byId("print-one").onclick = () => printWorkLists(chosenLine());
byId("print-all").onclick = () => printWorkLists(lines.keys());
window.onafterprint = () => {
  document.body.classList.remove("work-only");
  drawWorkLists(chosenLine());
};
drawWorkLists(chosenLine());
if (data.since) drawChanges(byId("since"), data.since);
drawWaiting();
drawUtilisation();
if (data.history.length) drawHistory();
drawTables(byId("tables"));
document.body.dataset.ready = "true";

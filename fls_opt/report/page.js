"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { campaigns, lines, operations: ops } = data;
const MOST_ROWS = 500; // of a table; sorting reaches the others
const WARNING = "#D55E00";

// Times are seconds from the start. They are drawn in plant time, whatever the reader's zone.
const origin = data.start && Date.parse(data.start + "Z");
const at = (time) => (origin ? new Date(origin + time * 1000).toISOString().slice(0, 19) : time / 60);
const span = (seconds) => (origin ? seconds * 1000 : seconds / 60);
const when = (time) => (time === null ? "" : origin ? at(time).replace("T", " ").slice(0, 16) : `${+at(time).toFixed(2)} min`);
const hours = (seconds) => +(seconds / 3600).toFixed(2);
const timeAxis = () => (origin ? { type: "date" } : { type: "linear", title: { text: "minutes" } });
// Plotly reads some tags in its labels.
const plain = (text) => String(text).replace(/[&<>%]/g, (sign) => `&#${sign.charCodeAt(0)};`);
const colour = (number) => data.colours[number % data.colours.length];
const typeOf = (campaign) => lines[campaign.line].types[campaign.type];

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
const forbidden = new Set(ops.forbidden);
const edgeMarks = new Set(ops.edgeMarks);

function plot(id, traces, layout) {
  const common = { margin: { l: 60, r: 10, t: 10, b: 40 }, height: 280, font: { family: "system-ui, sans-serif" } };
  const legend = { orientation: "h", y: 1, yanchor: "bottom" };
  return Plotly.react(id, traces, { ...common, legend, ...layout }, { responsive: true, displaylogo: false });
}

function element(tag, parent, text = "", properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }, properties));
}

// The Gantt chart

function bars(name, items, marker, more = {}) {
  return {
    type: "bar", orientation: "h", name, marker, width: 0.7, hoverinfo: "text", showlegend: items.length > 0,
    y: items.map((item) => item.line),
    base: items.map((item) => at(item.start)),
    x: items.map((item) => span(item.end - item.start)),
    hovertext: items.map((item) => `${plain(item.label || name)}<br>${when(item.start)} to ${when(item.end)}`),
    ...more,
  };
}

function ganttTraces() {
  const windows = (key) => lines.flatMap((own, line) => own[key].map(([start, end, type]) => (
    { line, start, end, label: type === undefined ? "" : `chance for ${own.types[type]}` })));
  const setups = campaigns.filter((own) => own.setup).map((own) => ({ line: own.line, start: own.start - own.setup, end: own.start }));
  const previous = lines.map((own, line) => ({ line, start: 0, end: own.freeFrom })).filter((own) => own.end);
  const labelled = campaigns.map((own) => ({ ...own, label: `${own.name}: type ${typeOf(own)}, ${own.rows} coils` }));
  const hatched = { color: "#fff", pattern: { shape: "/", fgcolor: "#55606e", size: 5 } };
  return [
    bars("chance", windows("chances"), { color: "rgba(0,0,0,0.07)", line: { color: "#55606e", width: 1 } }, { width: 0.94 }),
    bars("previous campaign", previous, { color: "#c5cbd3" }),
    bars("downtime", windows("downtimes"), hatched),
    bars("setup", setups, { color: "#1c2530" }, { width: 0.3 }),
    bars("campaign", labelled, { color: campaigns.map((own) => colour(own.type)), line: { color: "#fff", width: 0.5 } }, {
      showlegend: false, customdata: campaigns.map((_, index) => index), text: campaigns.map((own) => plain(typeOf(own))),
      textposition: "inside", insidetextanchor: "middle", textangle: 0,
    }),
  ];
}

function drawGantt(found = []) {
  const way = { x: [], y: [] };
  found.forEach((op, place) => {
    if (place && ops.coil[op] !== ops.coil[found[place - 1]]) way.x.push(null), way.y.push(null);
    way.x.push(at(ops.start[op])), way.y.push(campaigns[ops.campaign[op]].line);
  });
  const marker = { color: "#fff", size: 9, line: { color: "#000", width: 2 } };
  const frozen = data.frozenUntil === null ? [] : [{
    type: "rect", yref: "paper", x0: at(0), x1: at(data.frozenUntil), y0: 0, y1: 1, fillcolor: "rgba(28,37,48,0.2)",
    line: { width: 0 }, showlegend: true, name: "frozen",
  }];
  return plot("gantt", [...ganttTraces(), { ...way, name: "found", mode: "lines+markers", marker, line: { color: "#000", width: 1 } }], {
    barmode: "overlay", height: 90 + 40 * lines.length, shapes: frozen, uirevision: "kept", hovermode: "closest",
    xaxis: { ...timeAxis(), range: [at(0), at(data.end)] },
    yaxis: {
      range: [lines.length - 0.5, -0.5], fixedrange: true, zeroline: false, showgrid: false, automargin: true,
      tickvals: lines.map((_, index) => index), ticktext: lines.map((line) => plain(line.name) + " "),
    },
  });
}

// One campaign

function drawProfile(index) {
  byId("campaign").value = index;
  const rows = Array.from({ length: campaigns[index].rows }, (_, place) => campaigns[index].first + place);
  const units = { width: "mm", thickness: "mm", temperature: "\u00b0C" };
  const shown = Object.keys(units).filter((key) => rows.some((op) => ops[key][op] !== null));
  const points = (key, own, more) => ({
    x: own.map((op) => at(ops.start[op])), y: own.map((op) => ops[key][op]), yaxis: `y${shown.indexOf(key) + 1}`,
    hovertext: own.map((op) => plain(ops.coil[op])), hoverinfo: "text+y", ...more,
  });
  const marks = (key, name, set, marker) => points(key, rows.filter((op) => set.has(op)), {
    name, marker, mode: "markers", showlegend: key === shown[0], legendgroup: name,
  });
  const traces = shown.flatMap((key) => [
    points(key, rows, { mode: "lines+markers", marker: { size: 3 }, line: { shape: "hv", color: colour(0) }, showlegend: false }),
    marks(key, "forbidden weld", forbidden, { symbol: "x", size: 12, color: WARNING }),
  ]);
  if (shown.includes("width")) traces.push(marks("width", "edge mark", edgeMarks, { symbol: "triangle-up", size: 10, color: colour(1) }));
  const layout = { xaxis: { ...timeAxis(), anchor: `y${shown.length || 1}` }, height: 70 + 130 * (shown.length || 1), showlegend: true };
  shown.forEach((key, place) => {
    const top = 1 - place / shown.length;
    layout[`yaxis${place ? place + 1 : ""}`] = { title: { text: `${key}, ${units[key]}` }, domain: [top - 0.9 / shown.length, top] };
  });
  if (!shown.length) layout.annotations = [{ text: "These coils have no width, thickness or temperature.", showarrow: false, xref: "paper", yref: "paper" }];
  return plot("profile", traces, layout);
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
  const step = (key) => [key, (op) => (ops[key][op] === null ? "" : `${follows(op) ? ops[key][op - 1] : "?"} to ${ops[key][op]}`)];
  const follows = (op) => op > 0 && campaigns[ops.campaign[op - 1]].line === campaigns[ops.campaign[op]].line;
  drawTable(parent, "Late coils", late.coil.map((_, row) => row), [
    ["coil", (row) => late.coil[row]], ["process", (row) => late.process[row]], timeColumn("due", (row) => late.due[row]),
    ["priority", (row) => late.priority[row]], ["hours late", (row) => late.hours_late[row]],
    ...Object.entries(data.causes).map(([key, cause]) => [cause, (row) => late[key][row]]),
  ]);
  drawTable(parent, "Short and long campaigns", where((own) => own.short || own.long), [
    ...about, field("hours short", "short", hours), field("hours by which its run is long", "long", hours),
  ]);
  drawTable(parent, "Breaks of the template", where((own) => own.breaks_template), [...about, field("after", "after"), field("distance", "distance")]);
  drawTable(parent, "Places that need a dummy coil", [...forbidden], [
    campaignColumn((op) => ops.campaign[op]), timeColumn("time", (op) => ops.start[op]),
    ["after", (op) => (follows(op) ? ops.coil[op - 1] : "the previous campaign")], ["before", (op) => ops.coil[op]],
    step("width"), step("thickness"), step("temperature"),
  ]);
  drawTable(parent, "Operations left out", data.leftOut, ["coil", "process", "reason"].map((key) => [key, (row) => row[key]]));
}

function search(typed) {
  const wanted = typed.trim().toLowerCase();
  const matching = (test) => ops.coil.flatMap((coil, op) => (test(coil.toLowerCase()) || (ops.order && test(ops.order[op].toLowerCase())) ? [op] : []));
  let found = wanted ? matching((name) => name === wanted) : [];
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
  drawGantt(found.slice(0, 100));
}

// Over time

function drawFlows() {
  const dashes = ["solid", "dash", "dot", "dashdot"];
  plot("waiting", data.processes.map((process, index) => ({
    name: plain(process.name), x: data.samples.map(at), y: process.waiting, line: { color: colour(index), dash: dashes[index % 4] },
  })), { xaxis: timeAxis(), showlegend: true });
  const heat = { type: "heatmap", colorscale: "Cividis", zmin: 0, zmax: 100, ygap: 2, colorbar: { thickness: 10 } };
  const middle = (data.periods[1] || 0) / 2;
  plot("utilisation", [{ ...heat, x: data.periods.map((time) => at(time + middle)), y: lines.map((line) => plain(line.name)), z: lines.map((line) => line.busy) }], {
    xaxis: timeAxis(), yaxis: { type: "category", autorange: "reversed", automargin: true },
  });
}

function drawHistory() {
  const stages = [...new Set(data.history.map((point) => point[2]))];
  const trace = (points, more) => ({ x: points.map((point) => point[0]), y: points.map((point) => point[1]), ...more });
  const traces = [
    trace(data.history, { mode: "lines", line: { shape: "hv", color: "#c5cbd3" }, showlegend: false, hoverinfo: "skip" }),
    ...stages.map((stage, index) => trace(data.history.filter((point) => point[2] === stage), {
      name: stage, mode: "markers", marker: { color: colour(index), symbol: index, size: 8 },
    })),
  ];
  if (data.bound) traces.push(trace([[0, data.bound], [data.history.at(-1)[0], data.bound]], { name: "bound", mode: "lines", line: { dash: "dot", color: "#55606e" } }));
  plot("history", traces, { xaxis: { title: { text: "seconds" } }, yaxis: { type: "log" }, showlegend: true });
}

drawGantt().then((chart) => chart.on("plotly_click", ({ points: [point] }) => point.customdata === undefined || showCampaign(point.customdata)));
campaigns.forEach((own, index) => element("option", byId("campaign"), `${own.name}: type ${typeOf(own)}, ${when(own.start)}`, { value: index }));
byId("campaign").onchange = (event) => drawProfile(+event.target.value);
byId("search").oninput = (event) => search(event.target.value);
setTimeout(() => { // after the first screen is painted
  if (campaigns.length) drawProfile(ops.campaign[ops.forbidden[0] ?? 0]);
  drawFlows();
  if (data.history.length) drawHistory();
  drawTables(byId("tables"));
  document.body.dataset.ready = "true";
});

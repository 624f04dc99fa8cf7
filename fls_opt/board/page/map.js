// The map: the campaigns of every line, to zoom, to pan and to drag. Under it stand the yards and the daily totals.

import { MARGIN, shape } from "../../output/report/scripts/charts.js";
import { showDays } from "../../output/report/scripts/days.js";
import { Gantt } from "../../output/report/scripts/gantt.js";
import { DAY, HOUR } from "../../output/report/scripts/words.js";
import { aimAt, dragOrClick, drop, neighbourLine, VERDICTS } from "./moving.js";
import { campaignsOn, selectCampaign, selectedCampaign, showOnLine } from "./selection.js";
import { state, update } from "./store.js";
import { Drawn, html, useFocus, useLayoutEffect, useRef } from "./ui.js";

const ROW = 40; // pixels, for a line
const FRAME = 32; // around the selected campaign
const LABEL_GAP = 10;
const ZOOM_STEP = 1.4;
const SHORTEST_RANGE = HOUR;
const FORTNIGHT = 14 * DAY;
const FIRST_RANGE = 35 * DAY; // at most
const ALONG = { ArrowLeft: -1, ArrowRight: 1 };
const ACROSS = { ArrowUp: -1, ArrowDown: 1 };
const ZOOMS = { "+": 1 / ZOOM_STEP, "-": ZOOM_STEP };

let lastRange; // so that the map is found as it was left

// `ways` are the operations of the selected coils.
export function PlanMap({ ways }) {
  const { plan, moving, selection, inSight } = state;
  const box = useFocus();
  const days = useRef();
  const gantt = useRef();

  useLayoutEffect(() => {
    gantt.current = new Gantt(box.current, ROW, drawOverlay);
    const { svg } = gantt.current;
    svg.onpointerdown = (event) => press(gantt.current, event);
    svg.onpointermove = (event) => state.moving && aimAt(placeAt(gantt.current, event));
    svg.onpointerleave = () => state.moving?.isDragged && aimAt(null);
    svg.ondblclick = () => selectedCampaign() && showOnLine(selectedCampaign().line, state.selection.campaign);
    svg.onwheel = (event) => wheel(gantt.current, event);
  }, []);
  useLayoutEffect(() => gantt.current.showPlan(plan, lastRange ?? [0, Math.min(plan.end, FIRST_RANGE)]), [plan]);
  useLayoutEffect(() => gantt.current.markWays(selectedCampaign() ? [] : ways), [ways, selection, moving]);
  useLayoutEffect(() => void (moving && box.current.focus({ preventScroll: true })), [Boolean(moving)]);
  useLayoutEffect(() => {
    if (inSight?.day !== undefined) days.current.scrollIntoView();
    else if (ways.length && !selectedCampaign()) bringIntoSight(gantt.current, ways[0].start);
  }, [inSight, ways]);

  const span = (seconds) => () => show(gantt.current, 0, seconds);
  const zoomBy = (factor) => () => zoom(gantt.current, factor);
  return html`<div class="toolbar">
      <div class="tabs">
        <button onClick=${span(plan.listedFor)}>3 days</button>
        <button onClick=${span(FORTNIGHT)}>2 weeks</button>
        <button onClick=${span(plan.end)}>All</button>
        <button onClick=${zoomBy(ZOOMS["-"])} aria-label="Zoom out">−</button>
        <button onClick=${zoomBy(ZOOMS["+"])} aria-label="Zoom in">+</button>
      </div>
      ${plan.mayEdit && html`
        <button onClick=${() => update({ dialog: { kind: "downtime" } })}>Downtime…</button>
        <button onClick=${() => update({ dialog: { kind: "improve" } })}>Improve…</button>`}
    </div>
    <div class="scrolls sheet">
      <div id="gantt" ref=${box} tabindex="0" role="application" aria-label="Campaigns. The arrow keys choose one."
        onKeyDown=${(event) => keyDown(gantt.current, event)} />
      <div ref=${days}><${Drawn} id="days" class="pair" data=${plan.days} draw=${showDays} /></div>
    </div>`;
}

// Shows a range of so many seconds, as near to `begin` as the plan's own range allows.
function show(gantt, begin, seconds) {
  const length = Math.min(gantt.whole[1], Math.max(SHORTEST_RANGE, seconds));
  const low = Math.min(Math.max(0, begin), gantt.whole[1] - length);
  lastRange = [low, low + length];
  gantt.zoom(lastRange);
}

const lengthOf = ({ range }) => range[1] - range[0];
const timeAt = (gantt, { clientX }) => gantt.valueAt(clientX - gantt.svg.getBoundingClientRect().left);

function zoom(gantt, factor, around = gantt.range[0]) {
  show(gantt, around - factor * (around - gantt.range[0]), factor * lengthOf(gantt));
}

function bringIntoSight(gantt, time) {
  if (time < gantt.range[0] || time > gantt.range[1]) show(gantt, time - lengthOf(gantt) / 2, lengthOf(gantt));
}

function wheel(gantt, event) {
  event.preventDefault();
  if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
    show(gantt, gantt.range[0] + (event.deltaX / gantt.width) * lengthOf(gantt), lengthOf(gantt));
  } else {
    zoom(gantt, ZOOM_STEP ** Math.sign(event.deltaY), timeAt(gantt, event));
  }
}

// A press on a campaign selects it, and may drag it. Anywhere else it pans.
function press(gantt, down) {
  const { index } = down.target.dataset;
  if (state.moving) {
    drop();
  } else if (index === undefined) {
    const [begin, length] = [gantt.range[0], lengthOf(gantt)];
    const pan = ({ clientX }) => show(gantt, begin - ((clientX - down.clientX) / gantt.width) * length, length);
    addEventListener("pointermove", pan);
    addEventListener("pointerup", () => removeEventListener("pointermove", pan), { once: true });
  } else {
    selectCampaign(state.plan.campaigns[index]);
    dragOrClick(down);
  }
}

// Lists the places on a line for the campaign that moves: before all others, and after each. Each has its `time`.
function placesOn(line) {
  const others = campaignsOn(line).filter((campaign) => campaign !== selectedCampaign());
  const first = { line, anchor: others[0]?.coils[0] ?? "", side: "before", time: others[0]?.begin ?? 0 };
  return [first, ...others.map(({ coils, end }) => ({ line, anchor: coils.at(-1), side: "after", time: end }))];
}

const nearest = (items, distance) => items.toSorted((one, other) => distance(one) - distance(other))[0];
const placeNear = (line, time) => nearest(placesOn(line), (place) => Math.abs(place.time - time));

function placeAt(gantt, event) {
  const line = Math.floor((event.clientY - gantt.svg.getBoundingClientRect().top) / ROW);
  return line in state.plan.lines ? placeNear(line, timeAt(gantt, event)) : null;
}

function keyDown(gantt, event) {
  const [along, across] = [ALONG[event.key] ?? 0, ACROSS[event.key] ?? 0];
  const campaign = selectedCampaign();
  if (event.key in ZOOMS) {
    zoom(gantt, ZOOMS[event.key], campaign?.start);
  } else if (event.key === "Enter" && campaign && !state.moving) {
    showOnLine(campaign.line, campaign.coils[0]);
  } else if (along || across) {
    event.preventDefault();
    bringIntoSight(gantt, state.moving ? aimByKey(along, across) : selectByKey(along, across));
  }
}

// Each of these two returns the time that it has gone to.
function aimByKey(along, across) {
  const from = state.moving.place ?? placeNear(selectedCampaign().line, selectedCampaign().begin);
  const places = placesOn(from.line);
  const next = places[places.findIndex(({ time }) => time === from.time) + along] ?? from;
  const place = across ? placeNear(neighbourLine(from.line, across), from.time) : next;
  aimAt(place);
  return place.time;
}

function selectByKey(along, across) {
  const from = selectedCampaign();
  const line = neighbourLine(from?.line ?? state.line, across);
  const others = campaignsOn(line);
  const beside = nearest(others, ({ start }) => Math.abs(start - (from?.start ?? 0)));
  const campaign = along && from ? others[others.indexOf(from) + along] ?? from : beside;
  if (campaign) selectCampaign(campaign);
  else update({ line });
  return campaign?.start ?? 0;
}

// Frames the selected campaign, and marks the place that it would move to.
function drawOverlay(gantt) {
  const campaign = selectedCampaign();
  const frame = { class: "chosen" };
  if (campaign) gantt.bar(campaign.start, campaign.end, gantt.middleOf(campaign.line), FRAME, frame, "");
  const { place, verdict } = state.moving ?? {};
  if (!place) return;
  const [x, top] = [Math.max(gantt.x(place.time), MARGIN.left + 2), place.line * ROW];
  const mark = shape("g", gantt.area, { class: `drop ${verdict?.kind}` });
  shape("line", mark, { x1: x, x2: x, y1: top, y2: top + ROW });
  const isNearTheEdge = x > gantt.width - ROW;
  const [side, anchor] = isNearTheEdge ? [-1, "end"] : [1, "start"];
  const label = { x: x + side * LABEL_GAP, y: top + ROW / 2, "text-anchor": anchor };
  shape("text", mark, label, VERDICTS[verdict?.kind] ?? "\u2026");
}

// The view of lines: one line's coils in order, to select and to move.

import { briefly } from "../../output/report/scripts/words.js";
import { Grid, ROW_HEIGHT, useEdgeScrolling } from "./grid.js";
import { campaignText, Cells, columnsOf, Headings, noteText, rowsOf } from "./line_rows.js";
import { aimAt, dragOrClick, drop, neighbourLine, VERDICTS } from "./moving.js";
import { campaignsOn, select, selectCampaign, thisLine } from "./selection.js";
import { post } from "./server.js";
import { state, update, useFetched } from "./store.js";
import { classes, html, Pending, useEffect, useFocus, useLayoutEffect, useMemo, useRef, useState } from "./ui.js";

const PAGE = 20; // coils
const STEPS = { ArrowUp: -1, ArrowDown: 1, PageUp: -PAGE, PageDown: PAGE, Home: -Infinity, End: Infinity };
const LINE_STEPS = { ArrowLeft: -1, ArrowRight: 1 };

export function Lines() {
  const { plan, moving } = state;
  const { data, version, error } = useFetched("line", { name: thisLine().name });
  const choose = (line) => update({ line, places: null });
  const tab = ({ name, process }, line) => {
    const isEligible = !moving || process === thisLine().process;
    return html`<button aria-pressed=${line === state.line} disabled=${!isEligible} onClick=${() => choose(line)}
      onPointerEnter=${() => moving?.isDragged && isEligible && choose(line)}>${name}</button>`;
  };
  return html`<div class="toolbar">
      <nav class="tabs" aria-label="Lines">${plan.lines.map(tab)}</nav>
      ${plan.mayEdit && html`
        <button onClick=${() => update({ dialog: { kind: "downtime" } })}>Downtime…</button>
        <button onClick=${() => update({ dialog: { kind: "improve" } })}>Improve…</button>`}
    </div>
    ${data
      ? html`<${Coils} key=${data.name} line=${data} version=${version} />`
      : html`<${Pending} error=${error} />`}`;
}

// Returns the coils of this line behind which the moving ones would fit without a dummy coil or a wait.
function useSmoothPlaces() {
  const [found, setFound] = useState([]);
  const coils = state.moving?.coils;
  useEffect(() => {
    const asked = { version: state.plan.version, line: thisLine().name, coils };
    setFound([]);
    if (coils) post("smooth-places", asked).then(setFound, () => {}); // the verdict will say what is wrong
  }, [coils]);
  return useMemo(() => new Set(coils ? found : []), [coils, found]);
}

function Coils({ line, version }) {
  const { plan, selection, moving } = state;
  const box = useFocus();
  const rows = useMemo(() => rowsOf(line, campaignsOn(state.line)), [line, plan]);
  const columns = useMemo(() => columnsOf(line), [line]);
  const drawn = useMemo(() => [], [columns]); // Preact passes over what it has drawn already, which keeps a drag quick
  const chosen = useMemo(() => new Set(selection.coils), [selection]);
  const smooth = useSmoothPlaces();
  const from = useRef(); // the coil at which a range of selected ones began
  const rowOf = (coil) => rows.findIndex(({ rank }) => line.coil[rank] === coil);
  const firstChosen = () => line.coil.find((coil) => chosen.has(coil));
  const cursor = line.coil.includes(state.inSight?.coil) ? state.inSight.coil : firstChosen();
  const inSight = useMemo(() => ({ row: cursor === undefined ? -1 : rowOf(cursor) }), [state.inSight]);
  const isPickedUp = Boolean(moving) && !moving.isDragged;
  useLayoutEffect(() => void (isPickedUp && box.current.focus()), [isPickedUp]);
  useEdgeScrolling(box, moving?.isDragged);

  const selectUpTo = (coil, asRange) => {
    const ends = [asRange ? from.current ?? coil : coil, coil].map((each) => line.coil.indexOf(each));
    if (!asRange || ends[0] < 0) [from.current, ends[0]] = [coil, ends[1]];
    select({ coils: line.coil.slice(Math.min(...ends), Math.max(...ends) + 1) }, { inSight: { coil } });
  };

  const onPointerDown = (event, { rank, campaign }) => {
    const coil = line.coil[rank];
    if (moving) {
      drop();
    } else if (campaign) {
      selectCampaign(campaign);
      dragOrClick(event);
    } else if (coil !== undefined) {
      pressOn(event, coil);
    }
  };

  const pressOn = (event, coil) => {
    if (event.shiftKey) {
      selectUpTo(coil, true);
    } else if (event.ctrlKey || event.metaKey) {
      select({ coils: toggled(selection.coils, coil) });
    } else if (chosen.has(coil)) {
      dragOrClick(event, () => selectUpTo(coil, false));
    } else {
      from.current = coil;
      select({ coils: [coil] }, { inSight: null });
      dragOrClick(event);
    }
  };

  // The upper half of a coil's row is the place before it, and the lower half the place after it.
  const onPointerMove = (event, { rank, next }) => {
    const isInUpperHalf = event.clientY - event.currentTarget.getBoundingClientRect().top < ROW_HEIGHT / 2;
    const isBefore = rank === undefined || isInUpperHalf;
    const anchor = line.coil[rank ?? next];
    aimAt(chosen.has(anchor) ? null : { line: state.line, anchor, side: isBefore ? "before" : "after" });
  };

  // By keyboard, the places are those after each coil that stays, and the one before the first.
  const aimByKey = (step) => {
    const staying = line.coil.filter((coil) => !chosen.has(coil));
    const { place } = moving;
    const present = place?.line === state.line
      ? staying.indexOf(place.anchor) + (place.side === "after")
      : Math.max(0, line.coil.indexOf(firstChosen() ?? cursor));
    const gap = Math.min(staying.length, Math.max(0, present + step));
    const anchor = staying[Math.max(0, gap - 1)] ?? "";
    aimAt({ line: state.line, anchor, side: gap ? "after" : "before" });
    update({ inSight: { coil: anchor } });
  };

  const onKeyDown = (event) => {
    const step = STEPS[event.key];
    if (event.key in LINE_STEPS) {
      aimAt(null);
      update({ line: neighbourLine(state.line, LINE_STEPS[event.key]), places: null });
    } else if (step && moving) {
      aimByKey(step);
    } else if (step && line.coil.length) {
      const rank = Math.min(line.coil.length - 1, Math.max(0, line.coil.indexOf(cursor) + step));
      selectUpTo(line.coil[rank], event.shiftKey);
    } else {
      return;
    }
    event.preventDefault();
  };

  const draw = (number) => {
    const row = rows[number];
    const events = {
      onPointerDown: (event) => onPointerDown(event, row),
      onPointerMove: (event) => onPointerMove(event, row),
    };
    if (row.rank === undefined) {
      const text = row.campaign ? campaignText(row.campaign) : noteText(row.note);
      return html`<div role="row" class="row between ${row.note?.kind ?? "opens"}" ...${events}>
        <span role="gridcell" title=${row.note && text}>${text}</span>
      </div>`;
    }
    const coil = line.coil[row.rank];
    const isTarget = moving?.place?.line === state.line && moving.place.anchor === coil;
    const look = classes({ row: true, frozen: line.start[row.rank] < plan.frozenUntil, smooth: smooth.has(coil) });
    return html`<div role="row" class=${look} aria-selected=${chosen.has(coil)} data-coil=${coil} ...${events}>
      <span role="gridcell" class="sign">${smooth.has(coil) ? "\u2713" : chosen.has(coil) && "\u25b8"}</span>
      ${drawn[row.rank] ??= html`<${Cells} columns=${columns} rank=${row.rank} />`}
      ${isTarget && html`<${DropMark} moving=${moving} columns=${columns} />`}
    </div>`;
  };

  const heading = html`<span class="sign" /><${Headings} columns=${columns} />`;
  const onEmptyLine = {
    onPointerMove: () => aimAt({ line: state.line, anchor: "", side: "after" }),
    onPointerDown: drop,
  };
  return html`
    ${!rows.length && html`<p class="pending" ...${onEmptyLine}>
      Nothing is planned on ${line.name} from ${briefly(0)} on. Coils from another line can be dropped here.
    </p>`}
    <${Grid} id="coils" aria-label="The coils of ${line.name}" aria-multiselectable="true" data-version=${version}
      class=${classes({ moving })} boxRef=${box} count=${rows.length} heading=${heading} draw=${draw} inSight=${inSight}
      onKeyDown=${onKeyDown} onPointerLeave=${() => moving?.isDragged && aimAt(null)} />`;
}

const toggled = (coils, coil) => (coils.includes(coil) ? coils.filter((other) => other !== coil) : [...coils, coil]);

// Its label stands to the right of the profile, which the planner wants to see.
function DropMark({ moving: { place, verdict }, columns }) {
  const toTheLeft = columns.slice(0, Math.max(2, columns.findLastIndex(({ look }) => look === "trace") + 1));
  const left = `${toTheLeft.reduce((sum, { width }) => sum + width, 0)}px`;
  return html`<span class="drop ${place.side} ${verdict?.kind}">
    <b style=${{ left }}>${VERDICTS[verdict?.kind] ?? "\u2026"}</b>
  </span>`;
}

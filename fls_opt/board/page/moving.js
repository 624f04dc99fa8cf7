// Moving coils, by mouse or by keyboard. While it lasts, `state.moving` has the coils, the place and its verdict.

import { counted } from "../../output/report/scripts/words.js";
import { selectedCampaign, selectedHere } from "./selection.js";
import { post } from "./server.js";
import { edit, state, update } from "./store.js";

const LEAST_DRAG = 5; // pixels; anything shorter is a click

export const VERDICTS = { good: "\u2713 Good", dear: "\u25b2 Dear", impossible: "\u2715 Impossible" };

let isAsking = false;

export function pickUp(isDragged = false) {
  if (!state.plan.mayEdit || !state.selection.coils.length) return;
  const campaign = state.view === "map" && selectedCampaign();
  const moving = { coils: selectedHere(), asCampaign: Boolean(campaign), isDragged, place: null, verdict: null };
  update({ moving, outcome: null, view: campaign ? "map" : "lines" });
}

// A place is { line, anchor, side }, or null for none.
export function aimAt(place) {
  if (!state.moving || JSON.stringify(place) === JSON.stringify(state.moving.place)) return;
  update({ moving: { ...state.moving, place, verdict: null } });
  askForVerdict();
}

function asEdit({ coils, asCampaign, place: { line, anchor, side } }) {
  return { kind: "move", line: state.plan.lines[line].name, coils, anchor, side, as_campaign: asCampaign };
}

// One request is under way at a time, so a fast pointer can't pile them up.
async function askForVerdict() {
  const { moving } = state;
  if (isAsking || !moving?.place) return;
  isAsking = true;
  const verdict = await post("verdict", { version: state.plan.version, edits: [asEdit(moving)] })
    .catch((error) => ({ kind: "impossible", reasons: [error.message] }));
  isAsking = false;
  if (state.moving === moving) update({ moving: { ...moving, verdict } });
  else askForVerdict();
}

export const cancel = () => update({ moving: null });

export function drop() {
  const { moving } = state;
  cancel();
  if (!moving?.place) return;
  update({ line: moving.place.line });
  edit(asEdit(moving), `Moved ${counted(moving.coils.length, "coil")}`);
}

// Follows a press of the pointer. It becomes a drag of the selection once it has moved, and is otherwise a click.
export function dragOrClick(down, click = () => {}) {
  if (down.button !== 0) return;
  const listening = new AbortController();
  const on = (type, listener) => addEventListener(type, listener, { signal: listening.signal });
  let hasBegun = false;
  on("pointermove", ({ clientX, clientY }) => {
    if (hasBegun || Math.hypot(clientX - down.clientX, clientY - down.clientY) < LEAST_DRAG) return;
    hasBegun = true;
    pickUp(true);
  });
  on("pointerup", () => {
    listening.abort();
    if (hasBegun) drop();
    else click();
  });
  on("pointercancel", () => {
    listening.abort();
    cancel();
  });
}

// Returns the line beside the present one, among those of its process if coils are being moved.
export function neighbourLine(from, step) {
  const { lines } = state.plan;
  const eligible = [...lines.keys()].filter((line) => !state.moving || lines[line].process === lines[from].process);
  return eligible[eligible.indexOf(from) + step] ?? from;
}

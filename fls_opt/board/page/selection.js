// The selection, which all views share, and the ways to a place.

import { get } from "./server.js";
import { state, update } from "./store.js";

export const MOST_ASKED_ABOUT = 200; // coils

export const thisLine = () => state.plan.lines[state.line];

export function select(selection, more = {}) {
  update({ selection, places: null, side: "selection", ...more });
}

// A campaign is known by its first coil, since its number may change with any edit.
export function selectCampaign(campaign) {
  const [first] = campaign.coils;
  select({ coils: campaign.coils, campaign: first }, { line: campaign.line, inSight: { coil: first } });
}

export function selectedCampaign() {
  const { campaigns, lines } = state.plan;
  const isAtThisProcess = (line) => lines[line].process === thisLine().process;
  return campaigns.find(({ coils, line }) => coils[0] === state.selection.campaign && isAtThisProcess(line));
}

export const campaignsOn = (line) => state.plan.campaigns.filter((campaign) => campaign.line === line);

// Returns the selected coils that run on this line, in their order.
export function selectedOn(line) {
  const chosen = new Set(state.selection.coils);
  return campaignsOn(line).flatMap(({ coils }) => coils.filter((coil) => chosen.has(coil)));
}

// Returns those at the present line's process. If none runs there, they may be left out, and the server decides.
export function selectedHere() {
  const lines = [...state.plan.lines.keys()].filter((line) => state.plan.lines[line].process === thisLine().process);
  const coils = lines.flatMap(selectedOn);
  return coils.length ? coils : state.selection.coils;
}

export function showOnLine(line, coil) {
  update({ view: "lines", line, inSight: { coil }, places: null });
}

// Selects a coil, an order or a customer, and shows where it is late, or else where it runs first.
export async function goToName(name) {
  try {
    const { coils, operations } = await get("about", { name });
    const placed = operations.filter(({ line }) => line !== null);
    const shown = placed.find(({ late }) => late) ?? placed[0];
    select(coils.length > 1 ? { coils, name } : { coils: coils.length ? coils : [name] });
    if (!shown) update({ view: state.view === "map" ? "map" : "lines" });
    else if (state.view === "map") update({ line: shown.line, inSight: { coil: shown.coil } });
    else showOnLine(shown.line, shown.coil);
  } catch (error) {
    update({ outcome: { text: error.message, isRefusal: true } });
  }
}

// Goes to the place of an item on the morning page.
export function goTo({ name, coils, title, line = null, day }) {
  if (day !== undefined) {
    update({ view: "map", inSight: { day } });
  } else if (line === null) {
    goToName(name);
  } else {
    if (name !== undefined) select({ coils: coils ?? [name], title });
    showOnLine(line, name);
  }
}

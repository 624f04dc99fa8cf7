// What can be done with the selection, by a button or by its key.

import { counted } from "../../output/report/scripts/words.js";
import { pickUp } from "./moving.js";
import { selectedHere, selectedOn, thisLine } from "./selection.js";
import { get, post } from "./server.js";
import { edit, state, update } from "./store.js";

const ask = (kind) => () => update({ dialog: { kind } });
const isOnThisLine = () => selectedOn(state.line).length > 0;
const howMany = (coils) => counted(coils.length, "coil");

// Splitting and joining happen before the first selected coil.
const atTheFirst = (kind, done) => () => edit({ kind, line: thisLine().name, coil: selectedOn(state.line)[0] }, done);

async function findBestPlaces() {
  const { selection, plan } = state;
  update({ places: { isPending: true }, side: "selection" });
  const places = await post("best-places", { version: plan.version, line: thisLine().name, coils: selectedHere() })
    .then((found) => ({ found }), (error) => ({ error: error.message }));
  if (state.selection === selection && state.plan === plan) update({ places });
}

function askToPin() {
  get("line", { name: thisLine().name }).then(
    (line) => update({ dialog: { kind: "pin", line } }),
    (error) => update({ outcome: { text: error.message, isRefusal: true } }),
  );
}

function hold() {
  const { coils } = state.selection;
  edit({ kind: "hold", coils }, `Held ${howMany(coils)}`);
}

function unpin() {
  edit({ kind: "unpin", line: thisLine().name, coils: selectedHere() }, "Unpinned");
}

export const COMMANDS = [
  { key: "m", label: "Move", run: () => pickUp() },
  { key: "b", label: "Best places", run: findBestPlaces },
  { key: "p", label: "Pin…", run: askToPin, applies: isOnThisLine },
  { key: "u", label: "Unpin", run: unpin },
  { key: "h", label: "Hold", run: hold },
  { key: "r", label: "Priority…", run: ask("priority") },
  { key: "s", label: "Split", run: atTheFirst("split", "Split the campaign"), applies: isOnThisLine },
  { key: "j", label: "Join", run: atTheFirst("join", "Joined the campaigns"), applies: isOnThisLine },
  { key: "i", label: "Improve…", run: ask("improve") },
];

export function isAvailable({ applies = () => true }) {
  return state.plan.mayEdit && state.selection.coils.length > 0 && !state.moving && applies();
}

// All that the page knows, and how it stays in step with the server.

import { setStart } from "../../output/report/scripts/words.js";
import { get, NEEDS_CONFIRMATION, NO_ANSWER, NO_TOKEN, post } from "./server.js";
import { useLayoutEffect, useState } from "./ui.js";

const POLL_MILLISECONDS = 700;

export const state = {
  plan: null, // as views.py gives it
  view: "morning",
  line: 0, // the one in the view of lines, and at whose process the selected coils are edited
  selection: { coils: [] }, // with a `name` if it is an order or a customer, or a `campaign` if it is one
  inSight: null, // { coil } that the view of lines is to scroll to
  moving: null, // see moving.js
  places: null, // the best ones for the selection
  side: "selection",
  dialog: null, // { kind }, and whatever that kind needs
  outcome: null, // of the last action: { text, change }, with `isRefusal` or `isBusy`
  job: null,
  trouble: "", // with a new plan in the folder
  offline: null, // NO_ANSWER or NO_TOKEN
};

let onChange = () => {};

export function update(changes) {
  Object.assign(state, changes);
  onChange();
}

// Makes the page's root draw itself again after each update.
export function useStore() {
  const [, setCount] = useState(0);
  useLayoutEffect(() => {
    onChange = () => setCount((count) => count + 1);
  }, []);
}

// Returns { data, version, error } for a GET, which is repeated for each version. Until then, the old data stays.
export function useFetched(name, query = {}) {
  const key = `${name}?${new URLSearchParams(query)}`;
  const [result, setResult] = useState({});
  const { version } = state.plan;
  useLayoutEffect(() => {
    let isWanted = true;
    const stillHolds = (old, error) => old.key === key && [NO_ANSWER, NO_TOKEN].includes(error.status);
    get(name, query).then(
      (data) => isWanted && setResult({ key, data, version }),
      (error) => isWanted && setResult((old) => ({ ...(stillHolds(old, error) && old), key, error: error.message })),
    );
    return () => (isWanted = false);
  }, [key, version, state.offline]);
  return result.key === key ? result : {};
}

async function loadPlan() {
  const plan = await get("plan");
  if (state.plan?.version > plan.version && state.offline === null) return; // a later answer has overtaken it
  setStart(plan.start);
  document.title = `${plan.name || "Plan"} - planning board`;
  update({ plan, line: Math.min(state.line, plan.lines.length - 1), places: null, moving: null });
}

async function synchronise() {
  try {
    const { version, mayEdit, job, trouble } = await get("status");
    if (state.plan && mayEdit !== state.plan.mayEdit) location.reload(); // another tab has opened the other address
    if (version !== state.plan?.version || state.offline !== null) await loadPlan();
    const news = { job, trouble, offline: null };
    if (Object.keys(news).some((key) => JSON.stringify(news[key]) !== JSON.stringify(state[key]))) update(news);
  } catch (error) {
    const isOffline = [NO_ANSWER, NO_TOKEN].includes(error.status);
    update(isOffline ? { offline: error.status } : { trouble: error.message });
  }
}

export async function poll() {
  await synchronise();
  setTimeout(poll, POLL_MILLISECONDS);
}

let queue = Promise.resolve();

// Asks for a change, and shows `done` or the refusal. Changes go one after another, each on the version then shown.
// `body` may be a function, if it depends on that version.
export function act(name, body, done) {
  update({ outcome: { text: "Working\u2026", isBusy: true } });
  queue = queue.then(async () => {
    try {
      const answer = await post(name, { version: state.plan.version, ...(typeof body === "function" ? body() : body) });
      await synchronise();
      update({ outcome: done ? { text: done, change: answer?.change, reasons: answer?.reasons } : null });
    } catch (error) {
      refused(error, () => act(name, { ...body, confirmed: true }, done));
      await synchronise();
    }
  });
}

function refused(error, confirm) {
  if (error.status === NEEDS_CONFIRMATION) {
    update({ outcome: null, dialog: { kind: "confirm", text: error.message, confirm } });
  } else {
    const fate = error.status === NO_ANSWER ? "Perhaps not saved" : "Nothing was changed";
    update({ outcome: { text: `${fate}: ${error.message}`, isRefusal: true } });
  }
}

export const edit = (change, done) => act("edit", { edits: [change] }, done);
export const undo = () => act("history", () => ({ done: state.plan.done - 1 }), "Undone");
export const redo = () => act("history", () => ({ done: state.plan.done + 1 }), "Redone");

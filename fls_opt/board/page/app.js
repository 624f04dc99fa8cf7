// The page: its header, its views, the side panel, and the keys that work everywhere.

import { drawMorning } from "../../output/report/scripts/morning.js";
import { briefly } from "../../output/report/scripts/words.js";
import { COMMANDS, isAvailable } from "./commands.js";
import { Dialogs } from "./dialogs.js";
import { HistoryList } from "./history.js";
import { JobResult } from "./job.js";
import { Lines } from "./line.js";
import { PlanMap } from "./map.js";
import { cancel, drop } from "./moving.js";
import { Banners, Figures, StatusLine } from "./notices.js";
import { SelectionPanel } from "./panel.js";
import { Release } from "./release.js";
import { Search } from "./search.js";
import { goTo, MOST_ASKED_ABOUT, select } from "./selection.js";
import { poll, redo, state, undo, update, useFetched, useStore } from "./store.js";
import { Drawn, html, Pending, useMemo } from "./ui.js";
import { render } from "./vendor/preact.js";
import { Waiting } from "./waiting.js";
import { WhatIf } from "./what_if.js";

const VIEWS = { morning: "Morning", map: "Map", lines: "Lines", whatIf: "What if", release: "Release" };
const READERS_VIEWS = { morning: "Morning", map: "Map", lines: "Lines", release: "Work lists" };

const views = () => (state.plan.mayEdit ? VIEWS : READERS_VIEWS);
const open = (view) => update({ view, moving: null });

function Header() {
  const { name, mayEdit, done, entries } = state.plan;
  const tab = ([view, label], index) => html`
    <button aria-pressed=${view === state.view} title="Key: ${index + 1}" onClick=${() => open(view)}>
      ${label}${view === "release" && done > 0 && html` <span class="count">${done}</span>`}
    </button>`;
  return html`<header>
    <h1 title=${name}>${name || "Plan"}</h1>
    ${state.plan.start && html`<span class="soft start">from ${briefly(0)}</span>`}
    <nav class="tabs" aria-label="Views">${Object.entries(views()).map(tab)}</nav>
    <${Search} />
    ${mayEdit
      ? html`<button disabled=${!done} onClick=${undo} title="Ctrl+Z">Undo</button>
          <button disabled=${done === entries.length} onClick=${redo} title="Ctrl+Y">Redo</button>`
      : html`<span class="soft">Read only</span>`}
  </header>`;
}

function Morning() {
  const { data, error } = useFetched("morning");
  const draw = (parent, morning) => drawMorning(parent, morning, goTo);
  if (!data) return html`<${Pending} error=${error} />`;
  return html`<${Drawn} id="morning" class="scrolls" data=${data} draw=${draw} />`;
}

function Side({ about }) {
  const { side, view, job, plan } = state;
  const tab = (name, label) => html`
    <button aria-pressed=${side === name} onClick=${() => update({ side: name })}>${label}</button>`;
  return html`<aside>
    ${plan.mayEdit && html`<nav class="tabs">${tab("selection", "Selection")}${tab("history", "History")}</nav>`}
    <div class="scrolls">
      ${job && html`<${JobResult} />`}
      ${side === "history" ? html`<${HistoryList} />` : html`<${SelectionPanel} about=${about} />`}
    </div>
    ${view === "lines" && !job && !state.places && html`<${Waiting} />`}
  </aside>`;
}

function Board() {
  const { view, selection } = state;
  const names = selection.name ? [selection.name] : selection.coils.slice(0, MOST_ASKED_ABOUT);
  const about = useFetched("about", names.map((name) => ["name", name]));
  const ways = useMemo(() => about.data?.operations.filter(({ line }) => line !== null) ?? [], [about.data]);
  const View = { morning: Morning, map: PlanMap, lines: Lines, whatIf: WhatIf, release: Release }[view];
  const hasSide = ["map", "lines"].includes(view);
  return html`<${Header} />
    <${Banners} />
    ${hasSide && html`<${Figures} />`}
    <div class="body">
      <main><${View} ways=${ways} /></main>
      ${hasSide && html`<${Side} about=${about} />`}
    </div>
    <${StatusLine} />
    <${Dialogs} />`;
}

function App() {
  useStore();
  return state.plan ? html`<${Board} />` : html`<${Banners} /><p class="pending">Opening the plan…</p>`;
}

// Returns what a key does, if it does anything here.
function actionOf({ key, ctrlKey, metaKey, shiftKey, altKey, target }) {
  const { plan, moving, view } = state;
  const letter = key.toLowerCase();
  if (!plan || state.dialog || altKey || target.matches("input, select")) return undefined;
  if (ctrlKey || metaKey) return plan.mayEdit ? { z: shiftKey ? redo : undo, y: redo }[letter] : undefined;
  if (moving) return { Escape: cancel, Enter: drop }[key];
  if (key === "Escape") return () => select({ coils: [] });
  if (key === "/") return () => document.getElementById("search").focus();
  const numbered = Object.keys(views())[key - 1];
  if (numbered) return () => open(numbered);
  const command = ["map", "lines"].includes(view) && COMMANDS.find((each) => each.key === letter);
  return command && isAvailable(command) ? command.run : undefined;
}

addEventListener("keydown", (event) => {
  const action = actionOf(event);
  if (!action) return;
  event.preventDefault();
  action();
});
history.replaceState(null, "", "/"); // the token is a cookie now, and shouldn't stay in sight
render(html`<${App} />`, document.getElementById("board"));
poll();

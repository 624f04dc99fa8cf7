// What the planner has to know: banners above the views, and the status line under them.

import { counted, FIGURES, grouped, isWorthShowing, withBriefTimes } from "../../output/report/scripts/words.js";
import { cancel, VERDICTS } from "./moving.js";
import { NO_TOKEN } from "./server.js";
import { act, state } from "./store.js";
import { Change, classes, html, lookOf, sentence, signed } from "./ui.js";

export function Banners() {
  const { offline, trouble, plan } = state;
  const banner = (content, items = []) => html`<div class="banner" role="alert">
    <p>${content}</p>
    ${items.length > 0 && html`<ul>${items.map((item) => html`<li>${withBriefTimes(item)}</li>`)}</ul>`}
  </div>`;
  if (offline === NO_TOKEN) {
    return banner("The board was started again. Open the new address that fls serve has printed. No edit is lost.");
  }
  if (offline !== null) {
    return banner("The board's server doesn't answer. Start fls serve again if it has ended; your edits are saved.");
  }
  return html`
    ${trouble && banner(`The plan in the folder can't be opened, so this is the one before. ${sentence(trouble)}`)}
    ${plan?.waiting.length > 0 && banner(html`
      <span>A new plan has arrived, and is shown. It lacks your draft's ${counted(plan.waiting.length, "edit")}.</span>
      <button class="main" onClick=${() => act("replay", {}, "Replayed")}>Replay on the new plan</button>
      <button onClick=${() => act("give-up", {})}>Give up</button>`, plan.waiting)}
    ${plan?.dropped.length > 0 && banner(html`
      <span>${counted(plan.dropped.length, "edit")} could not be replayed.</span>
      <button onClick=${() => act("give-up", {})}>Close</button>`, plan.dropped)}`;
}

// The draft's figures, with how each differs from the released plan's.
export function Figures() {
  const { figures, change } = state.plan;
  const figure = ([name, label]) => {
    const difference = Math.round(change[name]);
    return isWorthShowing(name, figures[name]) && html`<span data-figure=${name}>
      <b>${grouped(figures[name])}</b> ${label}${" "}
      ${difference !== 0 && html`<span class=${lookOf(difference)}>${signed(difference)}</span>`}
    </span>`;
  };
  return html`<div class="figures">${Object.entries({ ...FIGURES, cost: "cost" }).map(figure)}</div>`;
}

export function StatusLine() {
  const { moving, outcome, plan } = state;
  const saved = plan.done ? `The draft is saved, with ${counted(plan.done, "edit")}.` : "This is the released plan.";
  const look = classes({ refusal: !moving && outcome?.isRefusal });
  return html`<footer role="status" class=${look} aria-busy=${outcome?.isBusy}>
    ${moving && html`<${Aim} ...${moving} />`}
    ${!moving && (outcome ? html`<${Outcome} ...${outcome} />` : html`<p class="soft">${saved}</p>`)}
  </footer>`;
}

function Outcome({ text, change, reasons = [], isBusy }) {
  return html`<p><b>${isBusy ? text : sentence(text)}</b> ${change && html`<${Change} change=${change} />`}</p>
    <p class="soft">${reasons.map(sentence).join(" ")}</p>`;
}

function Aim({ coils, place, verdict, isDragged }) {
  const how = isDragged ? "Let go to drop." : "Choose with the arrow keys and Enter, or click.";
  if (!verdict) {
    const hint = state.view === "lines" ? " After a coil with a \u2713, no dummy coil and no wait is needed." : "";
    return html`<p><b>Moving ${counted(coils.length, "coil")}.</b> ${place && "Checking\u2026"}</p>
      <p class="soft">${how}${hint} <button class="link" onClick=${cancel}>Escape cancels.</button></p>`;
  }
  const frozen = verdict.frozen ? ["it changes frozen work"] : [];
  return html`<p id="verdict"><b class=${verdict.kind}>${VERDICTS[verdict.kind]}</b>${" "}
      ${verdict.kind !== "impossible" && html`<${Change} change=${verdict.change} />`}
    </p>
    <p>${[...frozen, ...verdict.reasons].map(sentence).join(" ") || how}</p>`;
}

// The list of edits. A click on one goes back or forward to the draft as it was after it.

import { withBriefTimes } from "../../output/report/scripts/words.js";
import { act, state } from "./store.js";
import { Change, classes, html } from "./ui.js";

export function HistoryList() {
  const { entries, done } = state.plan;
  if (!entries.length) return html`<p class="soft">There are no edits since the plan was released.</p>`;
  const entry = ({ label, change }, number) => html`<li>
    <button class=${classes({ undone: number > done })} aria-current=${number === done}
      onClick=${() => act("history", { done: number }, number < done ? "Undone" : "Redone")}>
      <span>${withBriefTimes(label)}${number > done && " (undone)"}</span>
      ${change && html`<${Change} change=${change} />`}
    </button>
  </li>`;
  return html`<ol id="history">${[{ label: "The released plan" }, ...entries].map(entry).reverse()}</ol>`;
}

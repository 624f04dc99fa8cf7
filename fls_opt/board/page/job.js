// A search: its progress, and then its offer.

import { grouped, withBriefTimes } from "../../output/report/scripts/words.js";
import { act, state } from "./store.js";
import { html, sentence, SideBySide } from "./ui.js";

const QUOTE_HEADINGS = { order: "order", coils: "coils", promise: "can be promised for", wanted: "wanted", remark: "" };

export function JobResult() {
  const { title, isRunning, failure, warnings, offer, version } = state.job;
  const isStale = version !== state.plan.version;
  const mayTake = offer?.edits > 0 && !isStale;
  return html`<div id="job">
    <h2>${title}</h2>
    ${isRunning && html`<${Progress} ...${state.job} />`}
    ${failure && html`<p class="refusal">${sentence(failure)}</p>`}
    ${warnings.map((warning) => html`<p class="notice">${sentence(warning)}</p>`)}
    ${offer?.table && html`<${Dates} table=${offer.table} />`}
    ${offer?.columns.length > 1 && html`<${SideBySide} columns=${offer.columns} />`}
    ${offer?.remark && html`<p class="soft">${offer.remark}</p>`}
    ${isStale && !failure && html`<p class="notice">The draft has changed since this began. Search again.</p>`}
    ${!isRunning && html`<div class="buttons">
      ${mayTake && html`
        <button class="main" onClick=${() => act("accept", {}, "Taken into the draft")}>Take it</button>`}
      <button onClick=${() => act("decline", {})}>${mayTake ? "Decline" : "Close"}</button>
    </div>`}
  </div>`;
}

function Progress({ seconds, elapsed, best, isStopping }) {
  const time = elapsed > seconds ? "Finishing\u2026" : `${Math.round(elapsed)} of ${seconds} s`;
  return html`<progress max=${seconds} value=${elapsed} />
    <p class="soft">${time}${best !== null && `; the best cost so far is ${grouped(best)}`}</p>
    <div class="buttons">
      <button disabled=${isStopping} onClick=${() => act("stop", {})}>Stop, and show the best</button>
    </div>`;
}

function Dates({ table }) {
  const names = Object.keys(QUOTE_HEADINGS);
  const isTime = (name) => ["promise", "wanted"].includes(name);
  const cell = (name, row) => (isTime(name) ? withBriefTimes(table[name][row]) : table[name][row]);
  return html`<div class="rows"><table id="dates">
    <tr>${names.map((name) => html`<th>${QUOTE_HEADINGS[name]}</th>`)}</tr>
    ${table.order.map((_, row) => html`<tr>${names.map((name) => html`<td>${cell(name, row)}</td>`)}</tr>`)}
  </table></div>`;
}

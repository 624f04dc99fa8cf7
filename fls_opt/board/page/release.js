// The draft beside the released plan, the step that releases it, and the lists for the lines.

import { counted, DAY, when } from "../../output/report/scripts/words.js";
import { drawWorkList } from "../../output/report/scripts/work_lists.js";
import { HistoryList } from "./history.js";
import { act, state, update, useFetched } from "./store.js";
import { Drawn, html, Pending, SideBySide, useEffect, useMemo, useState } from "./ui.js";

const DIFFERENCES = { coils: "coils", added: "new", removed: "gone", reordered: "other order", retimed: "other time" };

export function Release() {
  const { mayEdit, done, released, figures } = state.plan;
  const release = () => act("release", {}, "Released. The next night starts from this plan");
  return html`<div class="scrolls release">
    ${mayEdit && html`<section class="unprinted">
      <h2>${done ? `The draft has ${counted(done, "edit")}` : "This plan is released"}</h2>
      ${done ? html`
        <div class="columns">
          <${SideBySide} columns=${[["Released", released], ["The draft", figures]]} />
          <${Differences} />
          <div class="edits"><${HistoryList} /></div>
        </div>
        <div class="buttons"><button class="main" onClick=${release}>Release the draft</button></div>`
      : html`<p class="soft">The lines' screens show it, and the next night starts from it.</p>`}
    </section>`}
    <${WorkLists} />
  </div>`;
}

function Differences() {
  const { data } = useFetched("differences");
  const names = Object.keys(DIFFERENCES);
  return data && html`<table class="side-by-side">
    <tr>
      <th>Next ${state.plan.listedFor / DAY} days</th>
      ${names.map((name) => html`<th class="number">${DIFFERENCES[name]}</th>`)}
    </tr>
    ${data.map((row) => html`<tr>
      <td>${row.line}</td>${names.map((name) => html`<td class="number">${row[name] || ""}</td>`)}
    </tr>`)}
  </table>`;
}

function WorkLists() {
  const { lines, done, listedFor } = state.plan;
  const { data, error } = useFetched("work-lists");
  const [printsAll, setPrintsAll] = useState(false);
  useEffect(() => {
    if (!printsAll) return;
    addEventListener("afterprint", () => setPrintsAll(false), { once: true });
    print();
  }, [printsAll]);
  const shown = useMemo(() => (printsAll ? [...lines.keys()] : [state.line]), [data, printsAll, state.line]);
  const draw = (parent) => shown.forEach((line) => {
    drawWorkList(parent, `${lines[line].name}, from ${when(0)}${done ? ": a draft, not released" : ""}`, data[line]);
  });
  return html`<section>
    <h2 class="unprinted toolbar">
      <span>
        Work list for <select aria-label="Line" onChange=${(event) => update({ line: event.target.selectedIndex })}>
          ${lines.map(({ name }, line) => html`<option selected=${line === state.line}>${name}</option>`)}
        </select>
        <small>The next ${listedFor / DAY} days${done ? ", in the draft" : ""}</small>
      </span>
      <button disabled=${!data} onClick=${() => print()}>Print</button>
      <button disabled=${!data} onClick=${() => setPrintsAll(true)}>Print all lines</button>
      <a class="button" href="/api/workbook" download>Workbook</a>
    </h2>
    ${data
      ? html`<${Drawn} class="rows work-lists" data=${shown} draw=${draw} />`
      : html`<${Pending} error=${error} />`}
  </section>`;
}

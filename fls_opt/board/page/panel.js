// The side panel's page on the selection: its route, why it is late, what can be done, and its best other places.

import { briefly, counted, grouped } from "../../output/report/scripts/words.js";
import { COMMANDS, isAvailable } from "./commands.js";
import { campaignText } from "./line_rows.js";
import { VERDICTS } from "./moving.js";
import { goToName, MOST_ASKED_ABOUT, selectedCampaign, showOnLine, thisLine } from "./selection.js";
import { edit, state } from "./store.js";
import { Change, classes, html, Pending, sentence } from "./ui.js";

const HOW_TO = {
  lines: "Click a coil, or use the arrow keys. Shift and Ctrl select several. Drag them to move them.",
  map: "Click a campaign, or use the arrow keys. Drag it to move it, and double-click for its coils. The wheel zooms.",
};

// `about` is { data, error }, with the data of coils.py.
export function SelectionPanel({ about: { data, error } }) {
  const { selection, plan, places } = state;
  if (!selection.coils.length) {
    return html`<p class="soft">${plan.mayEdit ? HOW_TO[state.view] : "Click a coil or a campaign."}</p>`;
  }
  const campaign = selectedCampaign();
  const isOne = selection.coils.length === 1;
  const several = [selection.title ?? selection.name, counted(selection.coils.length, "coil")];
  const title = isOne ? selection.coils[0] : several.filter(Boolean).join(": ");
  const isPlanned = !data || data.operations.length > 0;
  return html`
    ${campaign && html`<p class="title">${campaignText(campaign)}</p>`}
    ${!campaign && html`<h3>${title} ${isOne && data && owners(data)}</h3>`}
    ${plan.mayEdit && isPlanned && html`<div class="commands">${COMMANDS.map(button)}</div>`}
    ${places && html`<${Places} ...${places} />`}
    ${data ? html`<${Facts} about=${data} isOne=${isOne} />` : html`<${Pending} error=${error} />`}`;
}

function button(command) {
  const at = command.label.toLowerCase().indexOf(command.key);
  return html`<button disabled=${!isAvailable(command)} onClick=${command.run} aria-keyshortcuts=${command.key}
    title="Key: ${command.key.toUpperCase()}">
    ${command.label.slice(0, at)}<u>${command.label[at]}</u>${command.label.slice(at + 1)}
  </button>`;
}

function owners({ operations }) {
  const link = (name) => name && html` <button class="link" onClick=${() => goToName(name)}>${name}</button>`;
  return operations.length > 0 && html`<small>${link(operations[0].order)}${link(operations[0].customer)}</small>`;
}

function Facts({ about, isOne }) {
  const { held, operations, causes, remarks, lateCoils } = about;
  const isCut = !state.selection.name && state.selection.coils.length > MOST_ASKED_ABOUT;
  return html`
    ${held.length > 0 && html`<${Held} held=${held} />`}
    ${isOne && operations.length > 0 && html`<${Route} operations=${operations} />`}
    ${causes.length > 0 && html`
      <h4>${isOne ? "Why it is late" : `Why ${grouped(lateCoils)} of them ${lateCoils > 1 ? "are" : "is"} late`}</h4>
      <table class="causes">
        ${causes.map(([words, hours]) => html`
          <tr><td class="number">${grouped(hours, 1)} h</td><td>${words}</td></tr>`)}
      </table>`}
    ${remarks.map((remark) => html`<p>${sentence(remark)}</p>`)}
    ${!isOne && html`<${Finishes} operations=${operations} />`}
    ${isCut && html`<p class="soft">This concerns the first ${MOST_ASKED_ABOUT} coils.</p>`}`;
}

function Held({ held }) {
  const coils = held.filter(({ mayLift }) => mayLift).map(({ coil }) => coil);
  const lift = () => edit({ kind: "unhold", coils }, `Planned ${counted(coils.length, "coil")} again`);
  return html`<p>Held by ${held[0].by}.${coils.length ? "" : " That hold is lifted in the order book."}</p>
    ${state.plan.mayEdit && coils.length > 0 && html`<button onClick=${lift}>Lift the hold</button>`}`;
}

function lineLink({ line, coil, processName }) {
  if (line === null) return processName;
  return html`<button class="link" onClick=${() => showOnLine(line, coil)}>${state.plan.lines[line].name}</button>`;
}

const lateness = ({ late }) => late > 0 && `${grouped(Math.ceil(10 * late) / 10, 1)} h late`;

function pinText({ line, since, until, after }) {
  const times = [since !== null && `from ${briefly(since)}`, until !== null && `until ${briefly(until)}`];
  return ["Pinned", line && `on ${line}`, ...times, after && `behind ${after}`].filter(Boolean).join(" ");
}

function Route({ operations }) {
  const { due, priority } = operations.findLast((operation) => operation.due !== null) ?? { due: null };
  return html`<table class="route">
      ${operations.map((operation) => html`
        <tr class=${classes({ here: operation.process === thisLine().process })}>
          <td>${lineLink(operation)}</td>
          <td>${operation.line === null ? "left out" : briefly(operation.start)}</td>
          <td class="late">${lateness(operation)}</td>
        </tr>
        ${operation.pin && html`<tr><td /><td colspan="2" class="soft">${pinText(operation.pin)}</td></tr>`}`)}
    </table>
    <p class="soft">${due === null ? "It has no due date." : `Due ${briefly(due)}, with priority ${priority}.`}</p>`;
}

// Lists where and when each coil is finished.
function Finishes({ operations }) {
  const lasts = operations.filter(({ coil }, index) => operations[index + 1]?.coil !== coil);
  return lasts.length > 0 && html`<h4>Finished</h4><table class="route">
    ${lasts.map((last) => html`<tr>
      <td><button class="link" onClick=${() => goToName(last.coil)}>${last.coil}</button></td>
      <td>${last.line === null ? "left out" : briefly(last.end)}</td>
      <td class="late">${lateness(last)}</td>
    </tr>`)}
  </table>`;
}

function Places({ found, error }) {
  const take = (move) => () => edit(move, `Moved ${counted(move.coils.length, "coil")}`);
  return html`<h4>Best other places at ${thisLine().processName}</h4>
    ${!found && html`<${Pending} error=${error} />`}
    ${found?.length === 0 && html`<p class="soft">No other place was found after the frozen time.</p>`}
    <div id="places">${found?.map(({ move, start, kind, change, reasons }) => html`
      <button onClick=${take(move)} title=${reasons.map(sentence).join(" ")}>
        <span>${move.line}, ${briefly(start)}, ${move.anchor ? `after ${move.anchor}` : "first"}</span>
        <span><b class=${kind}>${VERDICTS[kind]}</b> <${Change} change=${change} /></span>
      </button>`)}
    </div>`;
}

// The dialogs. `state.dialog.kind` names the one that is open.

import { briefly, clock, counted, DAY, HOUR, MINUTE, when } from "../../output/report/scripts/words.js";
import { selectedHere, selectedOn, thisLine } from "./selection.js";
import { act, edit, state, update } from "./store.js";
import { Form, html, sentence, TimeField, useLayoutEffect, useRef } from "./ui.js";

const USUAL_DOWNTIME = 2 * HOUR;
const SECONDS = { 10: "10 seconds", 30: "30 seconds", 120: "2 minutes", 600: "10 minutes" };

export function Dialogs() {
  const box = useRef();
  const { dialog } = state;
  useLayoutEffect(() => void (dialog ? box.current.showModal() : box.current.close()), [dialog]);
  const onClose = () => !box.current.open && update({ dialog: null });
  return html`<dialog ref=${box} onClose=${onClose}>
    ${dialog && html`<${DIALOGS[dialog.kind]} ...${dialog} />`}
  </dialog>`;
}

const close = () => update({ dialog: null });

function Asking({ title, verb, submit, children }) {
  const closeAndSubmit = (fields) => {
    close();
    submit(fields);
  };
  return html`<${Form} submit=${closeAndSubmit}>
    <h2>${title}</h2>
    ${children}
    <div class="buttons">
      <button class="main">${verb}</button>
      <button type="button" onClick=${close}>Cancel</button>
    </div>
  <//>`;
}

function Confirm({ text, confirm }) {
  return html`<${Asking} title="Change frozen work?" verb="Change it" submit=${confirm}>
    <p>${sentence(text)}</p>
    <p>The plan is frozen until ${briefly(state.plan.frozenUntil)}, and the lines may have prepared for it.</p>
  <//>`;
}

// Offers the production days in which the coils run now, so that a small shift doesn't break the pin.
function PinDialog({ line }) {
  const [coils, { name }] = [selectedOn(state.line), thisLine()];
  const { dayBegins } = state.plan;
  const edge = (round, time) => dayBegins + DAY * round((time - dayBegins) / DAY);
  const since = edge(Math.floor, line.start[line.coil.indexOf(coils[0])]);
  const until = edge(Math.ceil, line.end[line.coil.indexOf(coils.at(-1))]);
  const submit = (fields) => {
    const pin = { kind: "pin", line: name, coils, ...fields, in_order: "in_order" in fields };
    edit(pin, `Pinned ${counted(coils.length, "coil")}`);
  };
  return html`<${Asking} title="Pin ${counted(coils.length, "coil")} on ${name}" verb="Pin" submit=${submit}>
    <${TimeField} label="Not before" name="since" time=${since} required=${false} />
    <${TimeField} label="Finished by" name="until" time=${until} required=${false} />
    ${coils.length > 1 && html`<label class="check">
      <input type="checkbox" name="in_order" /> Back to back, in this order
    </label>`}
    <p class="soft">Searches and the next night keep a pin wherever they can. An empty field sets no limit.</p>
  <//>`;
}

function Priority() {
  const { coils } = state.selection;
  const { highPriority } = state.plan;
  const submit = ({ priority }) => edit({ kind: "priority", coils, priority: Number(priority) }, "Priority changed");
  return html`<${Asking} title="Priority of ${counted(coils.length, "coil")}" verb="Set" submit=${submit}>
    <label>
      Priority <input name="priority" type="number" min="0" step="any" defaultValue=${highPriority} required />
    </label>
    <p class="soft">
      Each hour of lateness counts so many times: 1 is usual, and ${highPriority} is high. No coil moves until Improve.
    </p>
  <//>`;
}

export function LineField() {
  return html`<label>Line <select name="line">
    ${state.plan.lines.map(({ name }, line) => html`
      <option value=${name} selected=${line === state.line}>${name}</option>`)}
  </select></label>`;
}

export function DowntimeFields() {
  const since = Math.ceil((state.plan.frozenUntil ?? 0) / HOUR) * HOUR;
  return html`<${LineField} />
    <${TimeField} label="From" name="since" time=${since} />
    <${TimeField} label="To" name="until" time=${since + USUAL_DOWNTIME} />`;
}

function DowntimeDialog() {
  const asText = (time) => (clock.origin === null ? `${time / MINUTE}` : when(time));
  const remove = (line, since, until) => () => {
    close();
    edit({ kind: "downtime", line, since: asText(since), until: asText(until), remove: true }, "Removed the downtime");
  };
  const submit = (fields) => edit({ kind: "downtime", ...fields }, "Added the downtime");
  return html`<${Asking} title="Add a downtime" verb="Add" submit=${submit}>
    <${DowntimeFields} />
    ${state.plan.stops.filter(([, , until]) => until > 0).map(([line, since, until]) => html`<p class="soft">
      ${line} has one from ${briefly(since)} to ${briefly(until)}.${" "}
      <button type="button" class="link" onClick=${remove(line, since, until)}>Remove it</button>
    </p>`)}
  <//>`;
}

export function SecondsField({ usual = 10 }) {
  return html`<label>Search for <select name="seconds">
    ${Object.entries(SECONDS).map(([value, text]) => html`
      <option value=${value} selected=${Number(value) === usual}>${text}</option>`)}
  </select></label>`;
}

export function search(name, title, seconds, more) {
  act(name, { title, seconds: Number(seconds), ...more });
}

function Improve() {
  const [coils, line] = [selectedHere(), thisLine().name];
  const scopes = [
    coils.length > 1 && [`the ${counted(coils.length, "selected coil")}, and those between them`, { line, coils }],
    [`all of ${line}`, { line }],
    ["the whole plan", {}],
  ].filter(Boolean);
  const submit = ({ scope, seconds }) => search("improve", `Improve ${scopes[scope][0]}`, seconds, scopes[scope][1]);
  return html`<${Asking} title="Improve" verb="Search" submit=${submit}>
    ${scopes.map(([words], index) => html`<label class="check">
      <input type="radio" name="scope" value=${index} defaultChecked=${!index} /> ${sentence(words).slice(0, -1)}
    </label>`)}
    <${SecondsField} />
    <p class="soft">Frozen work stays, and pins are kept. You will see the result before it changes the draft.</p>
  <//>`;
}

const DIALOGS = { confirm: Confirm, pin: PinDialog, priority: Priority, downtime: DowntimeDialog, improve: Improve };

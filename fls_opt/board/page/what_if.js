// What-ifs and quotes: the questions. job.js shows the answers.

import { DowntimeFields, LineField, search, SecondsField } from "./dialogs.js";
import { JobResult } from "./job.js";
import { get } from "./server.js";
import { state, update } from "./store.js";
import { Form, html, TimeField, useState } from "./ui.js";

const MOST_BYTES = 1_400_000; // of a file, which is a third larger in a request
const USUAL_SECONDS = 30; // for a what-if, which searches twice

function whatIf(title, seconds, edits, speeds = {}) {
  search("what-if", `What if ${title}`, seconds, { edits, speeds });
}

const coilsOf = async (name) => (await get("about", { name })).coils;
const chosenName = () => state.selection.name ?? state.selection.coils[0] ?? "";

const nameField = () => html`
  <label>Coil, order or customer <input name="name" defaultValue=${chosenName()} required /></label>`;

// For each question, its fields and what asks it.
const QUESTIONS = {
  "A line stops": {
    fields: () => html`<${DowntimeFields} />`,
    ask: ({ seconds, ...stop }) => whatIf(`${stop.line} stops`, seconds, [{ kind: "downtime", ...stop }]),
  },
  "A line runs slower or faster": {
    fields: () => html`<${LineField} />
      <label>
        Speed, in % of today's <input name="percent" type="number" min="10" max="1000" defaultValue="90" required />
      </label>`,
    ask: ({ seconds, line, percent }) => whatIf(`${line} runs at ${percent}%`, seconds, [], { [line]: percent / 100 }),
  },
  "An order becomes urgent": {
    fields: nameField,
    async ask({ seconds, name }) {
      const change = { kind: "priority", coils: await coilsOf(name), priority: state.plan.highPriority };
      whatIf(`${name} is urgent`, seconds, [change]);
    },
  },
  "An order is held": {
    fields: nameField,
    async ask({ seconds, name }) {
      whatIf(`${name} is held`, seconds, [{ kind: "hold", coils: await coilsOf(name) }]);
    },
  },
};
const ENQUIRIES = {
  "Coils like one that is planned": {
    fields: () => html`
      <label>Like the coil <input name="coil" defaultValue=${state.selection.coils[0] ?? ""} required /></label>
      <label>How many <input name="count" type="number" min="1" max="500" defaultValue="1" required /></label>
      <label>Name of the order <input name="order" maxlength="100" required /></label>
      <${TimeField} label="Wanted by, if known" name="wanted" time=${null} required=${false} />`,
    ask({ seconds, count, ...rest }) {
      search("quote-copies", `Quote ${rest.order}`, seconds, { ...rest, count: Number(count) });
    },
  },
  "A file with the order book's columns": {
    fields: () => html`<label>CSV or workbook <input name="file" type="file" required /></label>`,
    async ask({ seconds, file }) {
      if (file.size > MOST_BYTES) throw new Error(`${file.name} is larger than the limit of ${MOST_BYTES / 1e6} MB`);
      const bytes = new Uint8Array(await file.arrayBuffer());
      const content = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
      search("quote-file", `Quote ${file.name.slice(0, 100)}`, seconds, { content });
    },
  },
};

function Question({ id, title, kinds, verb, seconds }) {
  const [kind, setKind] = useState(Object.keys(kinds)[0]);
  const submit = async (fields) => {
    try {
      await kinds[kind].ask(fields);
    } catch (error) {
      update({ outcome: { text: error.message, isRefusal: true } });
    }
  };
  return html`<section id=${id}><${Form} submit=${submit}>
    <h2>${title} <select aria-label=${title} onChange=${(event) => setKind(event.target.value)}>
      ${Object.keys(kinds).map((name) => html`<option selected=${name === kind}>${name}</option>`)}
    </select></h2>
    <div key=${kind}>${kinds[kind].fields()}</div>
    <${SecondsField} usual=${seconds} />
    <div class="buttons"><button class="main" disabled=${state.job?.isRunning}>${verb}</button></div>
  <//></section>`;
}

export function WhatIf() {
  return html`<div class="scrolls what-if">
    <div>
      <${Question} id="scenario" title="What if" kinds=${QUESTIONS} verb="Try it" seconds=${USUAL_SECONDS} />
      <${Question} id="enquiry" title="Quote" kinds=${ENQUIRIES} verb="Find dates" />
    </div>
    <section>
      ${state.job ? html`<${JobResult} />` : html`<p class="soft">
        The answer will stand here, beside the draft. It changes nothing unless you take it.
      </p>`}
    </section>
  </div>`;
}

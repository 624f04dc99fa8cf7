// Preact with htm, and the small parts that several views use.

import { useLayoutEffect, useRef } from "./vendor/hooks.js";
import htm from "./vendor/htm.js";
import { h } from "./vendor/preact.js";
import { clock, FIGURES, grouped, MINUTE, when, inPlainWords } from "../../output/report/scripts/words.js";

export { useEffect, useLayoutEffect, useMemo, useRef, useState } from "./vendor/hooks.js";
export const html = htm.bind(h);

export const classes = (flags) => Object.keys(flags).filter((name) => flags[name]).join(" ");

// Turns one of the server's messages into a sentence.
export function sentence(text) {
  const brief = inPlainWords(text);
  const begun = /^[a-z]+ /.test(brief) ? brief[0].toUpperCase() + brief.slice(1) : brief; // a name keeps its case
  return /[.?]$/.test(begun) ? begun : `${begun}.`;
}

export const signed = (number, decimals = 0) => `${number < 0 ? "\u2212" : "+"}${grouped(Math.abs(number), decimals)}`;

export const lookOf = (difference) => classes({ worse: difference > 0, better: difference < 0 });

// What an edit changes: in a planner's units, and then in cost.
export function Change({ change }) {
  const parts = Object.entries(FIGURES)
    .filter(([name]) => Math.round(change[name] ?? 0))
    .map(([name, label]) => {
      const words = Math.abs(Math.round(change[name])) === 1 ? label.replace(/s$/, "") : label;
      return [change[name], `${signed(change[name])} ${words}`];
    });
  const cost = Math.round(10 * change.cost) / 10;
  parts.push([cost, cost ? `cost ${signed(cost, 1)}` : "same cost"]);
  return html`<span class="change">
    ${parts.map(([amount, text]) => html`<span class=${lookOf(amount)}>${text}</span>`)}
  </span>`;
}

// Plans side by side. `columns` are [heading, figures] pairs, and each later one shows how it differs from the first.
export function SideBySide({ columns }) {
  const [[, first]] = columns;
  const rows = Object.entries({ ...FIGURES, cost: "cost" }).filter(([name]) => first[name] !== null);
  const cell = (value, base) => {
    const difference = Math.round(value - base);
    return html`<td class="number">${grouped(value)}</td>
      <td class=${lookOf(difference)}>${difference ? signed(difference) : ""}</td>`;
  };
  return html`<table class="side-by-side">
    <tr><td />${columns.map(([heading]) => html`<th colspan="2">${heading}</th>`)}</tr>
    ${rows.map(([name, label]) => html`<tr>
      <th>${label}</th>${columns.map(([, figures]) => cell(figures[name], first[name]))}
    </tr>`)}
  </table>`;
}

// What stands in a view's place until its data is there.
export function Pending({ error }) {
  return html`<p class="pending">${error ? `This can't be shown. ${sentence(error)}` : "Loading\u2026"}</p>`;
}

// A box that `draw` fills, as the charts that the report shares want it. It is drawn again when `data` changes.
export function Drawn({ data, draw, ...attributes }) {
  const box = useRef();
  useLayoutEffect(() => {
    box.current.replaceChildren();
    draw(box.current, data);
  }, [data]);
  return html`<div ref=${box} ...${attributes} />`;
}

// A field for a time. Its text is what the server reads: a date and a time, or else minutes.
export function TimeField({ label, name, time, required = true }) {
  const isDated = clock.origin !== null;
  const text = time === null ? "" : isDated ? when(time).replace(" ", "T") : Math.round(time / MINUTE);
  return html`<label>${label}${isDated ? "" : ", in minutes"}
    <input name=${name} type=${isDated ? "datetime-local" : "number"} defaultValue=${text} required=${required} />
  </label>`;
}

// A form whose `submit` gets its fields by name.
export function Form({ submit, children }) {
  const onSubmit = (event) => {
    event.preventDefault();
    submit(Object.fromEntries(new FormData(event.target)));
  };
  return html`<form onSubmit=${onSubmit}>${children}</form>`;
}

// Returns a ref whose element gets the focus before it is painted, so that no key is lost.
export function useFocus() {
  const ref = useRef();
  useLayoutEffect(() => ref.current?.focus({ preventScroll: true }), []);
  return ref;
}

// The coils that a line could run in the next days, and that are planned later or not at all.

import { briefly, DAY, grouped } from "../../output/report/scripts/words.js";
import { Grid } from "./grid.js";
import { dragOrClick } from "./moving.js";
import { select, thisLine } from "./selection.js";
import { state, useFetched } from "./store.js";
import { html, useMemo } from "./ui.js";

const STEPS = { ArrowUp: -1, ArrowDown: 1 };

export function Waiting() {
  const { data: waiting } = useFetched("waiting", { name: thisLine().name });
  const { selection, plan } = state;
  const chosen = useMemo(() => new Set(selection.coils), [selection]);
  const present = waiting?.coil.indexOf(selection.coils[0]) ?? -1;
  const inSight = useMemo(() => ({ row: selection.isWaiting ? present : -1 }), [selection]);
  if (!waiting) return null;

  const choose = (row) => select({ coils: [waiting.coil[row]], isWaiting: true });
  const onKeyDown = (event) => {
    if (!(event.key in STEPS)) return;
    event.preventDefault();
    choose(Math.min(waiting.coil.length - 1, Math.max(0, present + STEPS[event.key])));
  };
  const draw = (row) => {
    const coil = waiting.coil[row];
    const size = [waiting.width[row], waiting.thickness[row]].filter((value) => value !== null).join(" \u00d7 ");
    const onPointerDown = (event) => {
      choose(row);
      dragOrClick(event);
    };
    return html`<div role="row" class="row" aria-selected=${chosen.has(coil)} onPointerDown=${onPointerDown}>
      <span role="gridcell" title=${coil}>${coil}</span>
      <span role="gridcell">${thisLine().types[waiting.type[row]]}</span>
      <span role="gridcell">${size}</span>
      <span role="gridcell">${waiting.start[row] === null ? "left out" : briefly(waiting.neededBy[row])}</span>
    </div>`;
  };
  const heading = ["coil", "type", "mm", "needed by"].map((text) => html`<span role="columnheader">${text}</span>`);
  const days = plan.listedFor / DAY;
  return html`<div class="waiting">
    <h3 title="Ready within ${days} days, and planned later">Waiting <small>${grouped(waiting.coil.length)}</small></h3>
    ${waiting.coil.length
      ? html`<${Grid} id="waiting" aria-label="Waiting coils" count=${waiting.coil.length} heading=${heading}
          draw=${draw} inSight=${inSight} onKeyDown=${onKeyDown} />`
      : html`<p class="soft">All that is ready within ${days} days is planned within them.</p>`}
  </div>`;
}

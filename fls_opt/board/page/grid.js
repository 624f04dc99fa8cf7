// A list that draws only the rows in sight. All rows are equally high.

import { html, useLayoutEffect, useRef, useState } from "./ui.js";

export const ROW_HEIGHT = 24; // pixels, as in board.css
const SPARE_ROWS = 8; // above and below those in sight
const ROWS_ABOVE = 3; // a row that had to be fetched from afar
const SCROLL_STEP = 8; // pixels in a frame

// `inSight` is { row }, and each new such object scrolls to it. `draw` returns a row by its number.
export function Grid({ count, heading, draw, inSight, boxRef, ...attributes }) {
  const ownRef = useRef();
  const box = boxRef ?? ownRef;
  const [[top, height], setWindow] = useState([0, innerHeight]);
  const measure = () => box.current && setWindow([box.current.scrollTop, box.current.clientHeight]);

  useLayoutEffect(() => {
    const observer = new ResizeObserver(measure);
    observer.observe(box.current);
    return () => observer.disconnect();
  }, []);
  useLayoutEffect(() => {
    if (inSight?.row >= 0) scrollTo(box.current, inSight.row);
    measure();
  }, [inSight]);

  const first = Math.max(0, Math.floor(top / ROW_HEIGHT) - SPARE_ROWS);
  const stop = Math.min(count, Math.ceil((top + height) / ROW_HEIGHT) + SPARE_ROWS);
  const rows = Array.from({ length: Math.max(0, stop - first) }, (_, offset) => draw(first + offset));
  return html`<div role="grid" aria-rowcount=${count} tabindex="0" ref=${box} onScroll=${measure} ...${attributes}>
    <div role="row" class="row heading">${heading}</div>
    <div role="rowgroup" style=${{ height: `${count * ROW_HEIGHT}px`, paddingTop: `${first * ROW_HEIGHT}px` }}>
      ${rows}
    </div>
  </div>`;
}

// Scrolls as little as shows a row with its two neighbours. The heading covers the first row's worth of the box.
function scrollTo(box, row) {
  const [least, most] = [(row + 3) * ROW_HEIGHT - box.clientHeight, (row - 1) * ROW_HEIGHT];
  const isFar = box.scrollTop < least - box.clientHeight / 2 || box.scrollTop > most + box.clientHeight / 2;
  box.scrollTop = isFar ? (row - ROWS_ABOVE) * ROW_HEIGHT : Math.min(Math.max(box.scrollTop, least), most);
}

// Scrolls a grid while something is dragged over its heading, or just under its last row.
export function useEdgeScrolling(box, isDragging) {
  useLayoutEffect(() => {
    if (!isDragging) return undefined;
    let step = 0;
    const follow = ({ clientX, clientY }) => {
      const { top, bottom, right } = box.current.getBoundingClientRect();
      const isNear = (edge) => clientX < right && clientY > edge && clientY < edge + ROW_HEIGHT;
      step = SCROLL_STEP * (isNear(bottom) - isNear(top));
    };
    let frame = requestAnimationFrame(function scroll() {
      if (step) box.current.scrollTop += step;
      frame = requestAnimationFrame(scroll);
    });
    addEventListener("pointermove", follow);
    return () => {
      cancelAnimationFrame(frame);
      removeEventListener("pointermove", follow);
    };
  }, [isDragging]);
}

// The field that finds a coil, an order or a customer.

import { goToName } from "./selection.js";
import { get } from "./server.js";
import { html, useEffect, useState } from "./ui.js";

const STEPS = { ArrowUp: -1, ArrowDown: 1 };

export function Search() {
  const [text, setText] = useState("");
  const [found, setFound] = useState({ text: "", matches: [] });
  const [active, setActive] = useState(0);
  useEffect(() => {
    let isWanted = true;
    setActive(0);
    if (text.trim()) get("find", { text }).then((matches) => isWanted && setFound({ text, matches }), () => {});
    return () => (isWanted = false);
  }, [text]);

  const choose = (name) => {
    setText("");
    document.activeElement.blur();
    goToName(name);
  };
  const onKeyDown = async (event) => {
    const typed = event.target.value;
    if (event.key in STEPS) {
      event.preventDefault();
      setActive(Math.max(0, Math.min(found.matches.length - 1, active + STEPS[event.key])));
    } else if (event.key === "Enter" && typed.trim()) {
      const matches = found.text === typed ? found.matches : await get("find", { text: typed }).catch(() => []);
      choose(matches[active]?.name ?? typed);
    }
  };
  const option = ({ kind, name }, index) => html`
    <li role="option" id="found-${index}" aria-selected=${index === active} onPointerDown=${() => choose(name)}>
      ${name} <small>${kind}</small>
    </li>`;
  const isOpen = text.trim() !== "" && found.text !== "";
  return html`<div class="search">
    <input id="search" type="search" role="combobox" autocomplete="off" placeholder="Find a coil, order or customer"
      aria-label="Find a coil, an order or a customer" aria-expanded=${isOpen} aria-controls="found"
      aria-activedescendant="found-${active}" value=${text}
      onInput=${(event) => setText(event.target.value)} onKeyDown=${onKeyDown} onBlur=${() => setText("")} />
    ${isOpen && html`<ul id="found" role="listbox">
      ${found.matches.length ? found.matches.map(option) : html`<li class="soft">Nothing has that in its name.</li>`}
    </ul>`}
  </div>`;
}

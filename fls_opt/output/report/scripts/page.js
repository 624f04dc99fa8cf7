// Fills the report, and connects its controls.

import { showDays } from "./days.js";
import { drawChanges, drawCosts, search } from "./details.js";
import { drawMorning } from "./morning.js";
import { showHistory, showUtilisation, showWaiting } from "./over_time.js";
import { byId, campaigns, data, forbidden, gantt, lines, operations, typeOf } from "./plan.js";
import { goToProfile, showProfile } from "./profile.js";
import { element, sizeOf, when } from "./words.js";
import { drawWorkList } from "./work_lists.js";

// Shows where an item of the morning page is.
function goTo({ name, line, day }) {
  if (name !== undefined) {
    byId("search").value = name;
    search(name);
  } else if (day === undefined) {
    byId("line").value = line;
    showWorkLists([line]);
  }
  byId(name !== undefined ? "gantt" : day === undefined ? "work" : "days").scrollIntoView();
}

// Shows the lists of these lines, in place of those that were shown.
function showWorkLists(chosen) {
  const parent = byId("work-lists");
  parent.replaceChildren();
  for (const line of chosen) drawWorkList(parent, `${lines[line].name}, from ${when(0)}`, data.workLists[line]);
}

// Prints these lines' lists alone. page.css hides the rest while the body has the class "work-only".
function printWorkLists(chosen) {
  showWorkLists(chosen);
  document.body.classList.add("work-only");
  window.print();
}

// The first profile is that of the first campaign with a forbidden weld, or else of the first of all.
function setUpProfiles() {
  const menu = byId("campaign");
  campaigns.forEach((campaign, index) => {
    const text = `${campaign.name}: type ${typeOf(campaign)}, ${when(campaign.start)}, ${sizeOf(campaign)}`;
    element("option", menu, text, { value: index });
  });
  menu.onchange = () => showProfile(Number(menu.value));
  const [operation = 0] = forbidden.keys();
  if (campaigns.length) showProfile(operations.campaign[operation]);
}

function setUpWorkLists() {
  const menu = byId("line");
  lines.forEach((line, index) => element("option", menu, line.name, { value: index }));
  const chosen = () => [Number(menu.value)];
  menu.onchange = () => showWorkLists(chosen());
  byId("print-one").onclick = () => printWorkLists(chosen());
  byId("print-all").onclick = () => printWorkLists(lines.keys());
  window.onafterprint = () => {
    document.body.classList.remove("work-only");
    showWorkLists(chosen());
  };
  showWorkLists(chosen());
}

drawMorning(byId("morning"), data.morning, goTo);
gantt.showPlan(data);
gantt.svg.onclick = ({ target }) => target.dataset.index && goToProfile(Number(target.dataset.index));
byId("search").oninput = (event) => search(event.target.value);
setUpProfiles();
setUpWorkLists();
if (data.since) drawChanges(byId("since"), data.since);
showDays(byId("days"), data.days);
showWaiting();
showUtilisation();
if (data.history.length) showHistory();
drawCosts(byId("tables"));
document.body.dataset.ready = "true"; // the tests wait for this

"use strict";
// Fills the page, and connects its controls.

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

showGantt();
byId("search").oninput = (event) => search(event.target.value);
setUpProfiles();
setUpWorkLists();
if (data.since) drawChanges(byId("since"), data.since);
showDays();
showWaiting();
showUtilisation();
if (data.history.length) showHistory();
drawCosts(byId("tables"));
document.body.dataset.ready = "true"; // the tests wait for this

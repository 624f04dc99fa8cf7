// How times, sizes and figures are written. A time is in seconds from the plan's start.

export const MINUTE = 60;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

// Times are shown in plant time, whatever the reader's zone, by treating that as UTC.
export const clock = { origin: null }; // the start in seconds since 1970, if the plant has one

export function setStart(isoText) {
  clock.origin = isoText === null ? null : Date.parse(`${isoText}Z`) / 1000;
}

const IN_BRIEF = new Intl.DateTimeFormat("en-GB", {
  weekday: "short", day: "numeric", month: "short", hour: "2-digit", minute: "2-digit", timeZone: "UTC",
});
const ISO_TIME = /\b(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d)(:\d\d)?([+-]\d\d:\d\d)?/g;

export const rounded = (number) => Number(number.toFixed(2));
export const hours = (seconds) => rounded(seconds / HOUR);
export const grouped = (number, decimals = 0) => number.toLocaleString("en", { maximumFractionDigits: decimals });
export const counted = (count, thing) => `${grouped(count)} ${thing}${count === 1 ? "" : "s"}`;
export const toTheMinute = (isoText) => isoText.replace("T", " ").slice(0, "2027-01-04 06:00".length);

// Writes a time as a date and a time of day, or in minutes if the plant has no start.
export function when(time) {
  if (time === null) return "";
  if (clock.origin === null) return `${rounded(time / MINUTE)} min`;
  return toTheMinute(new Date((clock.origin + time) * 1000).toISOString());
}

const brief = (milliseconds) => IN_BRIEF.format(milliseconds).replaceAll(",", "");

// The same with the weekday in place of the year.
export function briefly(time) {
  return time === null || clock.origin === null ? when(time) : brief((clock.origin + time) * 1000);
}

// Rewrites the times in a sentence in that way.
export function withBriefTimes(text) {
  return text.replace(ISO_TIME, (found, day, time) => {
    const milliseconds = Date.parse(`${day}T${time}Z`);
    return Number.isNaN(milliseconds) ? found : brief(milliseconds);
  });
}

// Rewrites a rule's verdict without the keys of plant.toml.
export function inPlainWords(text) {
  return withBriefTimes(text)
    .replace(/\b(width|thickness)_mm ([\d.]+ to [\d.]+)/g, "$1 $2 mm")
    .replace(/\btemperature_c ([\d.]+ to [\d.]+)/g, "temperature $1 \u00b0C")
    .replace(/, and (max|min)\w* is /g, ", and the limit is ");
}

// Writes a campaign's hours, and its tonnes if they are known.
export function sizeOf(campaign) {
  const length = `${grouped((campaign.end - campaign.start) / HOUR, 1)} h`;
  return campaign.tonnes === null ? length : `${length}, ${grouped(campaign.tonnes)} t`;
}

// A plan in a planner's units.
export const FIGURES = {
  late_orders: "late orders",
  late_coils: "late coils",
  late_tonnes: "late tonnes",
  dummy_coils: "dummy coils",
  changeovers: "changeovers",
  broken_pins: "broken pins",
  left_out: "left out",
};
export const ALARMING = ["broken_pins", "left_out"]; // these are shown only if there are any
export const isWorthShowing = (name, value) => value !== null && !(ALARMING.includes(name) && !value);

// Adds an HTML element to its parent, and returns it. Its text is never taken for markup.
export function element(tag, parent, text = "", properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }, properties));
}

import { byId, make } from "../sidebar/dom.js";
import { Axis } from "./axis.js";
import { listenToKeys, listenToPointer, tierNames } from "./choosing.js";
import { describe, inPlainList, inSidebar } from "./notes.js";
import { clock, parseClock, unpackTiers } from "./places.js";
import { Player } from "./player.js";
import { listenToSearch } from "./search.js";

/** @import { Place } from "./places.js" */

const data = JSON.parse(byId("timeline-data").textContent ?? "");
byId("timeline").hidden = false;
const axis = new Axis(byId("tracks"), unpackTiers(data.tiers));
const media = document.getElementById("player");
const player = media instanceof HTMLMediaElement ? new Player(media, data.origin, axis) : null;
const hasSidebar = Boolean(document.getElementById("sidebar"));
const form = /** @type {HTMLFormElement | null} */ (
  hasSidebar ? addSpanForm() : document.getElementById("comment")
);
const field = (/** @type {string} */ name) =>
  /** @type {HTMLInputElement | null | undefined} */ (form?.elements.namedItem(name));

/** For typing the selection's times, and writing a note on it. */
function addSpanForm() {
  const fields = Object.entries({ start: "From", end: "To" }).map(([name, label]) =>
    make("label", {}, label, make("input", { name, placeholder: "0:00.000", autocomplete: "off" })),
  );
  const button = make("button", { className: "primary" }, "Annotate");
  const added = make("form", { className: "tools", id: "span" }, ...fields, button);
  added.addEventListener("submit", (event) => {
    event.preventDefault();
    notes.write();
  });
  byId("selected").after(added);
  return added;
}

/** @param {Place} place */
function segmentAt({ start, end, tier }) {
  const segments = axis.tiers.find(({ name }) => name === tier)?.segments ?? [];
  return segments.find((each) => each.start === start && each.end === (end ?? start));
}

/** @param {Place} place */
function mark(place) {
  axis.selection = place;
  axis.redraw();
  const segment = segmentAt(place);
  const where = make("span", { className: "quiet" }, segment?.isEstimated && "≈", describe(place));
  byId("selected").replaceChildren(where, " ", make("span", { dir: "auto" }, segment?.text));
}

/** @param {Place} place */
function preview(place) {
  mark(place);
  const { start, end, tier } = place;
  const values = { start: start === null ? "" : clock(start), end: end ? clock(end) : "", tier };
  for (const [name, value] of Object.entries(values)) {
    const input = field(name);
    if (!input) continue;
    input.value = value;
    input.setCustomValidity("");
  }
}

/** @param {Place} place */
function choose(place) {
  preview(place);
  axis.reveal(place);
  if (place.start !== null) player?.seek(place.start);
}

/** @type {import("./notes.js").Timeline} */
const timeline = {
  show(marks) {
    axis.marks = marks.toSorted((a, b) => (a.start ?? 0) - (b.start ?? 0));
    axis.reach(Math.max(0, ...marks.map(({ start, end }) => end ?? start ?? 0)));
  },
  reveal(id) {
    const found = axis.marks.find((each) => each.id === id);
    if (!found) return;
    choose(found);
    // On a phone, the notes are below what they point into.
    document.querySelector(".board")?.scrollIntoView({ block: "nearest" });
  },
  selection: () =>
    axis.selection && { place: axis.selection, words: segmentAt(axis.selection)?.text ?? "" },
};
const notes = hasSidebar ? inSidebar(timeline, data) : inPlainList(timeline);

/** @param {string} id */
function openComment(id) {
  timeline.reveal(id);
  notes.highlight(id);
}

function takeTypedTimes() {
  const [start, end] = ["start", "end"].map((name) => {
    const [input, time] = [field(name), parseClock(field(name)?.value ?? "")];
    const isBad = time === null && input?.value.trim();
    input?.setCustomValidity(isBad ? "Write a time like 62.5 or 1:02.500." : "");
    return time;
  });
  if (end !== null && end < (start ?? 0))
    field("end")?.setCustomValidity("The end lies before the start.");
  else mark({ start, end, tier: field("tier")?.value ?? axis.selection?.tier ?? "" });
}

async function followAddress() {
  const fragment = location.hash.slice(1);
  if (!fragment.includes("=")) return;
  const query = new URLSearchParams({ fragment });
  const reply = await fetch(`${byId("timeline").dataset.placeUrl}?${query}`);
  if (!reply.ok) return;
  const place = await reply.json();
  choose(place);
  if (place.start === null && !place.tier)
    byId("selected").append("The address names no place in this file.");
}

byId("tier-names").append(...tierNames(axis, choose));
listenToPointer(axis, { choose, preview, openComment });
listenToKeys(axis, {
  choose,
  togglePlay: () => player?.toggle(),
  write: notes.write,
});
listenToSearch(byId("search"), axis, choose);
byId("zoom-in").addEventListener("click", () => axis.zoom(2));
byId("zoom-out").addEventListener("click", () => axis.zoom(0.5));
byId("zoom-all").addEventListener("click", () => axis.zoom(0));
form?.addEventListener("input", takeTypedTimes);
if (player) {
  byId("play-span").addEventListener("click", () => player.play(axis.selection));
  player.onFailure(() => (byId("unplayable").hidden = false));
  player.onDuration((duration) => {
    axis.reach(duration);
    if (!axis.tiers.length) axis.zoom(0);
  });
}
if (data.place.start !== null || data.place.tier) choose(data.place);
window.addEventListener("hashchange", followAddress);
await followAddress();

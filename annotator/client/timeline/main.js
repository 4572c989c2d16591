import { byId, make } from "../sidebar/dom.js";
import { Axis } from "./axis.js";
import { listenToKeys, listenToPointer, tierNames } from "./choosing.js";
import { Comments } from "./comments.js";
import { clock, parseClock, unpackTiers } from "./places.js";
import { Player } from "./player.js";
import { listenToSearch } from "./search.js";

/** @import { Place } from "./places.js" */

const data = JSON.parse(byId("timeline-data").textContent ?? "");
byId("timeline").hidden = false;
const axis = new Axis(byId("tracks"), unpackTiers(data.tiers));
const media = document.getElementById("player");
const player = media instanceof HTMLMediaElement ? new Player(media, data.origin, axis) : null;
const form = /** @type {HTMLFormElement | null} */ (document.getElementById("comment"));
const field = (/** @type {string} */ name) =>
  /** @type {HTMLInputElement | null | undefined} */ (form?.elements.namedItem(name));

/** @param {Place} place */
function mark(place) {
  const { start, end, tier } = (axis.selection = place);
  axis.redraw();
  const segments = axis.tiers.find(({ name }) => name === tier)?.segments ?? [];
  const segment = segments.find((each) => each.start === start && each.end === (end ?? start));
  const times = [start, end].flatMap((time) => (time === null ? [] : clock(time))).join(" – ");
  const where = [segment?.isEstimated ? `≈${times}` : times, tier].filter(Boolean).join(", ");
  const text = make("span", { dir: "auto" }, segment?.text);
  byId("selected").replaceChildren(make("span", { className: "quiet" }, where), " ", text);
}

/** @param {Place} place */
function preview(place) {
  mark(place);
  const { start, end, tier } = place;
  const values = { start: start === null ? "" : clock(start), end: end ? clock(end) : "", tier };
  for (const [name, value] of Object.entries(values)) {
    const input = field(name);
    if (input && !input.disabled) input.value = value;
  }
}

/** @param {Place} place */
function choose(place) {
  preview(place);
  axis.reveal(place);
  if (place.start !== null) player?.seek(place.start);
}

const comments = new Comments(byId("comments"), {
  changed(marks) {
    axis.marks = marks;
    axis.reach(Math.max(0, ...marks.map(({ start, end }) => end ?? start ?? 0)));
  },
  opened: choose,
});

async function followAddress() {
  const fragment = location.hash.slice(1);
  if (!fragment.includes("=")) return comments.open(fragment);
  const query = new URLSearchParams({ fragment });
  const reply = await fetch(`${byId("timeline").dataset.placeUrl}?${query}`);
  if (!reply.ok) return;
  const place = await reply.json();
  choose(place);
  if (place.start === null && !place.tier)
    byId("selected").append("The address names no place in this file.");
}

byId("tier-names").append(...tierNames(axis, choose));
listenToPointer(axis, { choose, preview, openComment: (id) => comments.open(id) });
listenToKeys(axis, {
  choose,
  togglePlay: () => player?.toggle(),
  write: () => field("text")?.focus(),
});
listenToSearch(byId("search"), axis, choose);
byId("zoom-in").addEventListener("click", () => axis.zoom(2));
byId("zoom-out").addEventListener("click", () => axis.zoom(0.5));
byId("zoom-all").addEventListener("click", () => axis.zoom(0));
form?.addEventListener("submit", (event) => comments.send(event));
form?.addEventListener("input", () => {
  const [start, end] = ["start", "end"].map((name) => parseClock(field(name)?.value ?? ""));
  mark({ start, end, tier: field("tier")?.value ?? "" });
});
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

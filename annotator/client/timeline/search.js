/** @import { Axis } from "./axis.js" */
/** @import { Place, Segment } from "./places.js" */

/** @param {string} text */
const folded = (text) => text.normalize("NFC").toLowerCase().replace(/\s+/g, " ");

/**
 * @param {HTMLElement} form
 * @param {Axis} axis
 * @param {(place: Place) => void} choose
 */
export function listenToSearch(form, axis, choose) {
  const field = /** @type {HTMLInputElement} */ (form.querySelector("input"));
  const count = /** @type {HTMLOutputElement} */ (form.querySelector("output"));
  const all = axis.tiers.flatMap((tier) => tier.segments).sort((a, b) => a.start - b.start);
  /** @type {Segment[]} */
  let matches = [];
  let position = 0;

  /** @param {number} step */
  function show(step) {
    count.value = field.value.trim() && "No match";
    if (!matches.length) return;
    position = (position + step + matches.length) % matches.length;
    count.value = `${position + 1} of ${matches.length}`;
    const { start, end } = matches[position];
    const width = (end - start) * axis.scale;
    if (width && width < 40) axis.zoom(60 / width);
    choose(matches[position]);
  }

  field.addEventListener("input", () => {
    const term = folded(field.value.trim());
    matches = term ? all.filter((segment) => folded(segment.text).includes(term)) : [];
    position = 0;
    axis.found = new Set(matches);
    axis.redraw();
    show(0);
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    show(1);
  });
  form.querySelector("[type=button]")?.addEventListener("click", () => show(-1));
}

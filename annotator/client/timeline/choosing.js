// Choosing a place on the axis, by pointer and by keyboard.

import { make } from "../sidebar/dom.js";
import { FIRST_TIER } from "./axis.js";
import { nearest } from "./places.js";

/** @import { Axis } from "./axis.js" */
/** @import { Place } from "./places.js" */
/** @typedef {(place: Place) => void} Choose */

const DRAG_PIXELS = 4;

/**
 * @param {Axis} axis
 * @param {{choose: Choose, preview: Choose, openComment: (id: string) => void}} actions
 */
export function listenToPointer(axis, { choose, preview, openComment }) {
  /** @type {{time: number, tier: string, x: number, target: HTMLElement} | null} */
  let pressed = null;
  let isDragging = false;

  /**
   * @param {PointerEvent} event
   * @param {{time: number, tier: string}} from
   */
  function spanTo(event, from) {
    const { time, line } = axis.pointAt(event);
    const tier = axis.tiers[line - FIRST_TIER]?.name === from.tier ? from.tier : "";
    return { start: Math.min(time, from.time), end: Math.max(time, from.time), tier };
  }

  axis.element.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    const { time, line } = axis.pointAt(event);
    const target = /** @type {HTMLElement} */ (event.target);
    const tier = target.matches(".ruler") ? undefined : axis.tiers[line - FIRST_TIER];
    pressed = { time, tier: tier?.name ?? "", x: event.clientX, target };
    isDragging = false;
    axis.element.setPointerCapture(event.pointerId);
  });
  axis.element.addEventListener("pointermove", (event) => {
    if (!pressed) return;
    // A finger scrolls the tiers, and selects on the ruler.
    if (event.pointerType === "touch" && !pressed.target.matches(".ruler")) return;
    isDragging ||= Math.abs(event.clientX - pressed.x) > DRAG_PIXELS;
    if (isDragging) preview(spanTo(event, pressed));
  });
  axis.element.addEventListener("pointercancel", () => (pressed = null));
  axis.element.addEventListener("pointerup", (event) => {
    if (!pressed) return;
    const { time, tier, target } = pressed;
    if (isDragging) choose(spanTo(event, pressed));
    else if (target.dataset.comment) openComment(target.dataset.comment);
    else choose(axis.segmentOf.get(target) ?? { start: time, end: null, tier });
    pressed = null;
  });
  axis.scroller.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    axis.zoom(event.deltaY < 0 ? 1.25 : 0.8, axis.pointAt(event).time);
  });
}

/**
 * @param {Axis} axis
 * @param {{choose: Choose, togglePlay: () => void, write: () => void}} actions
 */
export function listenToKeys(axis, { choose, togglePlay, write }) {
  const filled = axis.tiers.filter((tier) => tier.segments.length);

  /**
   * @param {number} across
   * @param {number} down
   */
  function move(across, down) {
    const time = axis.selection?.start ?? 0;
    if (!filled.length) {
      const start = Math.min(Math.max(0, time + across * 1000), axis.duration);
      return choose({ start: Math.round(start), end: null, tier: "" });
    }
    const current = filled.findIndex((tier) => tier.name === axis.selection?.tier);
    const tier = filled[current < 0 ? 0 : current + down] ?? filled[current];
    const { segments } = tier;
    const known = segments.findIndex((segment) => segment === axis.selection);
    const next = known < 0 || down ? nearest(tier, time) : segments[known + across];
    if (next) choose(next);
  }

  /** @type {Record<string, () => void>} */
  const keys = {
    ArrowLeft: () => move(-1, 0),
    ArrowRight: () => move(1, 0),
    ArrowUp: () => move(0, -1),
    ArrowDown: () => move(0, 1),
    "+": () => axis.zoom(2),
    "=": () => axis.zoom(2),
    "-": () => axis.zoom(0.5),
    " ": togglePlay,
    Enter: write,
  };
  axis.scroller.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !(event.key in keys)) return;
    event.preventDefault();
    keys[event.key]();
  });
}

/**
 * @param {Axis} axis
 * @param {Choose} choose
 */
export function tierNames(axis, choose) {
  const buttons = axis.tiers.map(({ name, depth }) => {
    const onclick = () => choose({ start: null, end: null, tier: name });
    const button = make("button", { title: name, onclick }, name || "(no name)");
    button.style.setProperty("--depth", String(Math.min(depth, 4)));
    return button;
  });
  return [make("span", {}), make("span", {}, "Comments"), ...buttons];
}

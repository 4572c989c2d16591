// Draws the tiers along the time axis. Only what is in view is in the document.

import { make } from "../sidebar/dom.js";
import { clock, inLanes } from "./places.js";

/** @import { Place, Segment, Tier } from "./places.js" */
/** @typedef {import("../page/messages.js").TimeMark} Mark */

export const RULER = 0;
export const COMMENTS = 1;
export const FIRST_TIER = 2;

// Browsers cannot lay out an element that is much wider.
const WIDEST = 8_000_000;
const NARROWEST_SEGMENT = 4;
const MARK_WIDTH = 10;
const TICKS = [10, 50, 100, 500, 1e3, 2e3, 5e3, 1e4, 3e4, 6e4, 12e4, 3e5, 6e5, 18e5, 36e5];

export class Axis {
  /** @type {Mark[]} */ marks = [];
  /** @type {Set<Segment>} */ found = new Set();
  /** @type {Place | null} */ selection = null;
  /** @type {WeakMap<EventTarget, Segment>} */ segmentOf = new WeakMap();
  playTime = 0;
  #isScheduled = false;
  /** The end of the last segment. */
  #spoken;

  /**
   * @param {HTMLElement} scroller
   * @param {Tier[]} tiers
   */
  constructor(scroller, tiers) {
    this.scroller = scroller;
    this.tiers = tiers;
    const segments = tiers.flatMap((tier) => tier.segments);
    const lengths = segments.map(({ start, end }) => end - start).sort((a, b) => a - b);
    this.duration = segments.reduce((latest, { end }) => Math.max(latest, end), 1);
    this.#spoken = segments.length ? this.duration : Infinity;
    /** Pixels to a millisecond. At first, a word has room in a segment of middling length. */
    this.scale = Math.min(0.25, 60 / (lengths[lengths.length >> 1] || 1000));
    this.layer = make("div", {});
    this.playhead = make("div", { className: "playhead", hidden: true });
    const ruler = make("div", { className: "ruler" });
    this.element = make("div", { className: "axis" }, ruler, this.layer, this.playhead);
    this.element.style.height = `calc(${tiers.length + FIRST_TIER} * var(--row))`;
    scroller.append(this.element);
    scroller.addEventListener("scroll", () => this.redraw());
    const board = /** @type {HTMLElement} */ (scroller.parentElement);
    board.addEventListener("scroll", () =>
      this.element.style.setProperty("--scrolled", `${board.scrollTop}px`),
    );
    new ResizeObserver(() => this.zoom(1)).observe(scroller);
  }

  /** @param {number} time */
  reach(time) {
    if (time > this.duration && Number.isFinite(time)) this.duration = time;
    this.zoom(1);
  }

  /**
   * @param {number} factor
   * @param {number} [fixed] The time that stays where it is.
   */
  zoom(factor, fixed = this.#focus()) {
    const offset = fixed * this.scale - this.scroller.scrollLeft;
    const whole = this.scroller.clientWidth / this.duration;
    const finest = Math.min(2, WIDEST / this.duration);
    this.scale = Math.max(whole, Math.min(this.scale * factor, finest));
    this.element.style.width = `${Math.floor(this.duration * this.scale)}px`;
    if (factor !== 1) this.scroller.scrollLeft = fixed * this.scale - offset;
    this.redraw();
  }

  /** @param {Place} place */
  reveal({ start, end, tier }) {
    if (start === null) return;
    this.reach(end ?? start);
    const { scrollLeft, clientWidth } = this.scroller;
    const [left, right] = [start * this.scale, (end ?? start) * this.scale];
    if (left < scrollLeft || right > scrollLeft + clientWidth) {
      this.scroller.scrollLeft = left - Math.max(16, (clientWidth - (right - left)) / 2);
    }
    const board = /** @type {HTMLElement} */ (this.scroller.parentElement);
    const height = this.#rowHeight();
    const top = (this.#lineOf(tier) ?? 0) * height;
    board.scrollTop = Math.min(
      top - height,
      Math.max(board.scrollTop, top + 2 * height - board.clientHeight),
    );
  }

  /**
   * @param {number} time
   * @param {boolean} follow
   */
  showPlayhead(time, follow) {
    this.playTime = time;
    this.playhead.hidden = false;
    const left = time * this.scale;
    this.playhead.style.left = `${left}px`;
    const offset = left - this.scroller.scrollLeft;
    if (follow && (offset < 0 || offset > this.scroller.clientWidth)) {
      this.scroller.scrollLeft = left - 16;
    }
  }

  /** @param {MouseEvent} event */
  pointAt({ clientX, clientY }) {
    const { left, top } = this.element.getBoundingClientRect();
    const time = Math.min(Math.max(0, (clientX - left) / this.scale), this.duration);
    return { time: Math.round(time), line: Math.floor((clientY - top) / this.#rowHeight()) };
  }

  redraw() {
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    requestAnimationFrame(() => {
      this.#isScheduled = false;
      this.playhead.style.left = `${this.playTime * this.scale}px`;
      const segments = this.tiers.flatMap((tier, at) => this.#segments(tier, at + FIRST_TIER));
      this.layer.replaceChildren();
      for (const box of [this.#ticks(), segments, this.#marks(), this.#selection()].flat()) {
        this.layer.append(box);
      }
    });
  }

  #rowHeight() {
    return this.element.clientHeight / (this.tiers.length + FIRST_TIER);
  }

  #visible() {
    const { scrollLeft, clientWidth } = this.scroller;
    return [scrollLeft / this.scale, (scrollLeft + clientWidth) / this.scale];
  }

  #focus() {
    const [from, to] = this.#visible();
    const start = this.selection?.start ?? -1;
    return start >= from && start <= to ? start : from && (from + to) / 2;
  }

  /** @param {string} tier */
  #lineOf(tier) {
    const index = this.tiers.findIndex(({ name }) => name === tier);
    return index < 0 ? null : index + FIRST_TIER;
  }

  /**
   * Cut off at the left edge, so that the text of a long one stays in view.
   * @param {string} className
   * @param {number} line
   * @param {{start: number | null, end: number | null}} span
   */
  #box(className, line, { start, end }, text = "", narrowest = 2) {
    const box = make("span", { className, textContent: text.slice(0, 300), title: text });
    const left = Math.max((start ?? 0) * this.scale, this.scroller.scrollLeft - 2);
    const right = (start === null ? this.duration : (end ?? start)) * this.scale;
    box.style.cssText = `left: ${left}px; width: ${Math.max(narrowest, right - left)}px`;
    box.style.setProperty("--line-number", String(line));
    return box;
  }

  /** @param {{start: number | null, end: number | null}} span */
  #isInView({ start, end }) {
    const [from, to] = this.#visible();
    return start === null || (start <= to && (end ?? start) >= from);
  }

  #ticks() {
    const [from, to] = this.#visible();
    const wanted = 90 / this.scale;
    const step = TICKS.find((tick) => tick >= wanted) ?? Math.ceil(wanted / 36e5) * 36e5;
    const ticks = [];
    for (let time = Math.ceil(from / step) * step; time <= to; time += step) {
      const label = step < 1000 ? clock(time) : clock(time).slice(0, -4);
      ticks.push(this.#box("tick", RULER, { start: time, end: time + step }, label));
    }
    return ticks;
  }

  /**
   * @param {Tier} tier
   * @param {number} line
   */
  #segments(tier, line) {
    const [from, to] = this.#visible();
    const boxes = [];
    /** @type {{start: number, end: number, isFound: boolean}[]} Runs of those too small to see. */
    const crowds = [];
    for (const segment of tier.segments) {
      if (segment.start > to) break;
      if (segment.end < from) continue;
      const [isFound, last] = [this.found.has(segment), crowds.at(-1)];
      if ((segment.end - segment.start) * this.scale >= NARROWEST_SEGMENT) {
        const kind = `segment${segment.isEstimated ? " estimated" : ""}${isFound ? " found" : ""}`;
        const box = this.#box(kind, line, segment, segment.text);
        this.segmentOf.set(box, segment);
        boxes.push(box);
      } else if (last?.isFound === isFound && (segment.start - last.end) * this.scale < 2) {
        last.end = Math.max(last.end, segment.end);
      } else {
        crowds.push({ start: segment.start, end: segment.end, isFound });
      }
    }
    return [
      ...crowds.map((c) => this.#box(c.isFound ? "crowd found" : "crowd", line, c)),
      ...boxes,
    ];
  }

  /** Those that overlap share the height of their line. */
  #marks() {
    const visible = this.marks.filter((mark) => this.#isInView(mark));
    const under = visible.flatMap((mark) => {
      const line = this.#lineOf(mark.tier);
      return line === null ? [] : this.#markBox("mark under", line, mark, "");
    });
    // One on the whole file or a whole tier would crowd out the others all along.
    const timed = visible.filter(
      ({ start, end }) => start || (start === 0 && (end ?? 0) < this.#spoken),
    );
    const boxes = inLanes(timed, MARK_WIDTH / this.scale).map(({ mark, lane, lanes }) => {
      const box = this.#markBox("mark", COMMENTS, mark, mark.text);
      box.dataset.comment = mark.id;
      box.style.setProperty("--lane", String(lane));
      box.style.setProperty("--lanes", String(lanes));
      return box;
    });
    return [...under, ...boxes];
  }

  /** @type {(className: string, line: number, mark: Mark, text: string) => HTMLElement} */
  #markBox(className, line, mark, text) {
    const box = this.#box(className, line, mark, text, MARK_WIDTH);
    if (mark.colour) box.style.setProperty("--mark", mark.colour);
    return box;
  }

  #selection() {
    const place = this.selection;
    if (!place || (place.start === null && !place.tier) || !this.#isInView(place)) return [];
    const line = this.#lineOf(place.tier);
    const box = this.#box("span", line ?? RULER, place);
    box.style.setProperty("--lines", String(line === null ? this.tiers.length + FIRST_TIER : 1));
    return [box];
  }
}

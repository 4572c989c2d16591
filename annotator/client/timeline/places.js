/**
 * @typedef {import("../page/messages.js").Time} Place
 * @typedef {{start: number, end: number, text: string, isEstimated: boolean, tier: string}} Segment
 * @typedef {{name: string, depth: number, segments: Segment[]}} Tier
 */

/** @param {number} time */
export function clock(time) {
  const [minutes, rest] = [Math.floor(time / 60000), time % 60000];
  const hours = Math.floor(minutes / 60);
  const whole = hours ? `${hours}:${String(minutes % 60).padStart(2, "0")}` : minutes;
  return `${whole}:${(rest / 1000).toFixed(3).padStart(6, "0")}`;
}

/** @param {string} text */
export function parseClock(text) {
  const parts = text.replace(",", ".").split(":");
  const seconds = parts.reduce((sum, part) => sum * 60 + Number(part), 0);
  return text.trim() && seconds >= 0 && seconds < Infinity ? Math.round(seconds * 1000) : null;
}

/**
 * @param {{name: string, depth: number, segments: [number, number, string, number][]}[]} sent
 * @returns {Tier[]}
 */
export function unpackTiers(sent) {
  return sent.map(({ name, depth, segments }) => ({
    name,
    depth,
    segments: segments.map(([start, end, text, estimated]) => {
      return { start, end, text, isEstimated: Boolean(estimated), tier: name };
    }),
  }));
}

/**
 * The segment at a time, or else the one nearest to it.
 * @param {Tier} tier
 * @param {number} time
 */
export function nearest(tier, time) {
  const distance = (/** @type {Segment} */ { start, end }) =>
    Math.max(start - time, time - end + 1);
  return tier.segments.reduce(
    (best, segment) => (best && distance(best) <= distance(segment) ? best : segment),
    /** @type {Segment | undefined} */ (undefined),
  );
}

const MOST_LANES = 4;

/**
 * @template {Place} T
 * @param {T[]} marks In the order of their starts.
 * @param {number} shortest
 */
export function inLanes(marks, shortest) {
  /** @type {number[]} Where each lane of the present run of overlapping marks ends. */
  let ends = [];
  const placed = marks.map((mark) => {
    const start = mark.start ?? 0;
    if (ends.every((end) => end <= start)) ends = [];
    let lane = ends.findIndex((end) => end <= start);
    if (lane < 0) lane = ends.length < MOST_LANES ? ends.length : ends.indexOf(Math.min(...ends));
    ends[lane] = Math.max(mark.end ?? 0, start + shortest);
    return { mark, lane, ends };
  });
  return placed.map(({ mark, lane, ends }) => ({ mark, lane, lanes: ends.length }));
}

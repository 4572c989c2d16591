// A clock or a counter changes a page's text, and touches no passage. Then the server's last
// answer still holds, at other offsets.

/** @import {Placement} from "./server.js" */

const CONTEXT = 80;
const TELLING = 30;
const PIECE = 8;

/**
 * @param {Placement[]} placements In the text `before`.
 * @param {string} before
 * @param {string} now
 * @returns {Placement[] | null} Null if the server must be asked.
 */
export function carried(placements, before, now) {
  if (before === now) return placements;
  const [was, is] = [before, now].map(withOneUnitEach);
  const results = [];
  for (const placement of placements) {
    const { status, start, end, original } = placement;
    if (status === "orphaned") {
      if (mayHaveCome(original, before, now)) return null;
      results.push(placement);
    } else {
      const shift = shiftOf(start, end, was, is);
      if (shift === null) return null;
      results.push({ ...placement, start: start + shift, end: end + shift });
    }
  }
  return results;
}

/**
 * @param {number} start
 * @param {number} end
 * @param {string} before
 * @param {string} now
 */
function shiftOf(start, end, before, now) {
  const [first, last] = [Math.max(start - CONTEXT, 0), end + CONTEXT];
  const [own, theirs] = [before, now].map((text) => placesOf(before.slice(first, last), text));
  if (own.length === theirs.length && own.includes(first))
    return theirs[own.indexOf(first)] - first;
  // The change is close by. A cell is known only by its row, but a heading or a sentence will do.
  const from = Math.max(before.lastIndexOf("\n", start), first);
  const to = Math.min(before.indexOf("\n", end) + 1 || last, last);
  const sides = [
    [from, end + 1],
    [Math.max(start - 1, 0), to],
  ];
  for (const [a, b] of [[from, to], ...sides.filter(([a, b]) => b - a >= TELLING)]) {
    const [own, theirs] = [before, now].map((text) => placesOf(before.slice(a, b), text));
    const shift = theirs[0] - a;
    // Further away, it could be the old wording of a sentence that was edited.
    const isInPlace = Math.abs(shift) < TELLING;
    if (own.length === 1 && theirs.length === 1 && isInPlace) return shift;
  }
  return null;
}

/**
 * @param {string} passage
 * @param {string} before
 * @param {string} now
 */
function mayHaveCome(passage, before, now) {
  const step = Math.max(PIECE, passage.length >> 3);
  for (let at = 0; at === 0 || at + PIECE <= passage.length; at += step) {
    const piece = passage.slice(at, at + PIECE);
    if (piece && placesOf(piece, now).length > placesOf(piece, before).length) return true;
  }
  // A long addition may have it in other words.
  return now.length - before.length > 10 * CONTEXT;
}

/**
 * @param {string} part
 * @param {string} text
 */
function placesOf(part, text) {
  const places = [];
  for (
    let at = text.indexOf(part);
    part && at >= 0 && places.length < 1000;
    at = text.indexOf(part, at + 1)
  )
    places.push(at);
  return places;
}

/**
 * Offsets count code points.
 * @param {string} text
 */
function withOneUnitEach(text) {
  return text.replace(/[\ud800-\udbff](?=[\udc00-\udfff])/g, "");
}

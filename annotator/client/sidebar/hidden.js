// The server is not sent a page's hidden words. But a note may quote some: it was made when they
// showed, or by a tool that reads them all. Such a passage is looked for here.

/** @import {PageState} from "../page/messages.js" */
/** @import {Placement, Target} from "./server.js" */

const HIDDEN = -1;

export class WholeText {
  /** Shown and hidden, without white space. */
  #text = "";
  /** @type {number[]} For each of its units, the code point's place in the shown text. */
  #places = [];

  /** @param {PageState} page */
  constructor({ text, hidden }) {
    let [done, place] = [0, 0];
    for (const { at, words } of [...hidden, { at: text.length, words: "" }]) {
      for (const character of text.slice(done, at)) this.#add(character, place++);
      this.#add(words, HIDDEN);
      done = at;
    }
  }

  /**
   * @param {Placement} placement The server's, which stands unless hidden words explain it.
   * @param {Pick<Target, "prefix" | "suffix">} context
   * @returns {Placement}
   */
  corrected(placement, context) {
    const places = this.#find(squeezed(placement.original), context);
    if (!places) return placement;
    const shown = places.filter((place) => place !== HIDDEN);
    if (shown.length)
      return { ...placement, status: "intact", start: shown[0], end: (shown.at(-1) ?? 0) + 1 };
    return placement.status === "orphaned" ? { ...placement, status: "hidden" } : placement;
  }

  /**
   * @param {string} exact
   * @param {Pick<Target, "prefix" | "suffix">} context
   */
  #find(exact, context) {
    const [prefix, suffix] = [context.prefix, context.suffix].map(squeezed);
    for (const [before, after] of [
      [prefix, suffix],
      [prefix, ""],
      ["", suffix],
      ["", ""],
    ]) {
      const sought = before + exact + after;
      const at = this.#text.indexOf(sought);
      if (!exact || at < 0 || this.#text.includes(sought, at + 1)) continue;
      const around = this.#places.slice(at, at + sought.length);
      const places = around.slice(before.length, before.length + exact.length);
      // With no context, words that are all hidden may be some other passage's.
      const isTelling = before || after || places.some((place) => place !== HIDDEN);
      return isTelling && around.includes(HIDDEN) ? places : null;
    }
    return null;
  }

  /**
   * @param {string} text
   * @param {number} place
   */
  #add(text, place) {
    const units = squeezed(text);
    this.#text += units;
    for (let count = 0; count < units.length; count++) this.#places.push(place);
  }
}

/** @param {string} text */
function squeezed(text) {
  return text.replace(/\s+/g, "");
}

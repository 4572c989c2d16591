// The text of a live page, by the server's rule (see docs/remapping.md), less its hidden words.
import { isReadable, Sight } from "./sight.js";

/** @import {HiddenWords} from "./messages.js" */
/** @import {Seen} from "./sight.js" */

const WITHOUT_TEXT = new Set(
  "audio canvas head iframe noscript object script style template textarea title video".split(" "),
);
const BLOCKS = new Set(
  `address article aside blockquote br caption dd details dialog div dl dt fieldset figcaption
  figure footer form h1 h2 h3 h4 h5 h6 header hr legend li main nav ol option p pre section
  summary table td th tr ul`.split(/\s+/),
);
const CONTEXT_LENGTH = 32;

/** @typedef {{node: Text, offset: number, start: number, length: number}} Run */

export class PageText {
  /** @type {Run[]} Stretches of a node that are in the text just as they are. */
  #runs = [];
  /** @type {number[]} Where the text has a character of two UTF-16 units. */
  #pairs;
  /** @type {HiddenWords[]} */
  hidden = [];

  /** @param {Document} page */
  constructor(page) {
    this.page = page;
    let text = "";
    let gap = "";
    const sight = new Sight(page);
    /**
     * @param {Node} node
     * @param {Seen} outer
     */
    const visit = (node, outer) => {
      if (node.nodeType === Node.TEXT_NODE) {
        const data = /** @type {Text} */ (node).data;
        if (!isReadable(outer)) {
          if (data.trim()) this.hidden.push({ at: text.length, words: data });
          return;
        }
        for (const { 0: piece, index } of data.matchAll(/\S+(?: \S+){0,200}|\s+/g)) {
          if (!piece.trim()) {
            gap ||= " ";
            continue;
          }
          text += text ? gap : "";
          gap = "";
          const run = { offset: index, start: text.length, length: piece.length };
          this.#runs.push({ node: /** @type {Text} */ (node), ...run });
          text += piece;
        }
      } else if (node.nodeType === Node.ELEMENT_NODE && hasText(/** @type {Element} */ (node))) {
        const element = /** @type {Element} */ (node);
        const seen = sight.of(element, outer);
        // As in the copy, where an absent element stays, but nothing that is in it.
        const isBlock = BLOCKS.has(element.localName) && outer !== "absent";
        if (isBlock) gap = "\n";
        for (let child = node.firstChild; child; child = child.nextSibling) visit(child, seen);
        if (isBlock) gap = "\n";
      }
    };
    if (page.body) visit(page.body, "shown");
    this.text = text;
    this.#pairs = [...text.matchAll(/[\u{10000}-\u{10ffff}]/gu)].map((match) => match.index);
  }

  /**
   * @param {number} start In code points, as everywhere outside this class.
   * @param {number} end
   */
  rangeOf(start, end) {
    const range = this.page.createRange();
    try {
      range.setStart(...this.#pointAt(this.#toUnits(start), 0));
      range.setEnd(...this.#pointAt(this.#toUnits(end) - 1, 1));
    } catch {
      return null; // The page has changed since. New marks are on their way.
    }
    return range;
  }

  /** @param {Range} range */
  selectorsFor(range) {
    let start = this.#unitsAt(range.startContainer, range.startOffset);
    const selected = this.text.slice(start, this.#unitsAt(range.endContainer, range.endOffset));
    const exact = selected.trim();
    if (!exact) return null;
    start += selected.indexOf(exact);
    const end = start + exact.length;
    const before = [...this.text.slice(Math.max(start - 2 * CONTEXT_LENGTH - 1, 0), start)];
    const after = [...this.text.slice(end, end + 2 * CONTEXT_LENGTH + 1)];
    const prefix = before.slice(-CONTEXT_LENGTH).join("");
    const suffix = after.slice(0, CONTEXT_LENGTH).join("");
    const position = { start: this.#toCodePoints(start), end: this.#toCodePoints(end) };
    return {
      exact,
      skipsHiddenWords: this.hidden.some(({ at }) => start < at && at < end),
      selector: [
        { type: "TextQuoteSelector", exact, prefix, suffix },
        { type: "TextPositionSelector", ...position },
      ],
    };
  }

  /** @param {number} units */
  #toCodePoints(units) {
    return units - countWhile(this.#pairs, (position) => position < units);
  }

  /** @param {number} codePoints */
  #toUnits(codePoints) {
    return codePoints + countWhile(this.#pairs, (position, index) => position - index < codePoints);
  }

  /**
   * @param {number} units
   * @param {number} past 1 for the point after that unit.
   * @returns {[Text, number]}
   */
  #pointAt(units, past) {
    const run = this.#runs[countWhile(this.#runs, ({ start }) => start <= units) - 1];
    return [run.node, run.offset + Math.min(units - run.start + past, run.length)];
  }

  /**
   * @param {Node} container
   * @param {number} offset
   */
  #unitsAt(container, offset) {
    const point = this.page.createRange();
    point.setStart(container, offset);
    const begun = countWhile(this.#runs, (run) => point.comparePoint(run.node, run.offset) < 0);
    const run = this.#runs[begun - 1];
    if (!run) return 0;
    return (
      run.start + (run.node === container ? Math.min(offset - run.offset, run.length) : run.length)
    );
  }
}

/**
 * What a user types into the page is not part of it.
 * @param {Element} element
 */
export function isTypedInto(element) {
  return (
    element.localName !== "body" &&
    ["", "true", "plaintext-only"].includes(element.getAttribute("contenteditable") ?? "no")
  );
}

/** @param {Element} element */
function hasText(element) {
  return !WITHOUT_TEXT.has(element.localName) && !isTypedInto(element);
}

/**
 * A binary search: `holds` must be true of a first part of the items.
 * @template T
 * @param {T[]} items
 * @param {(item: T, index: number) => boolean} holds
 */
function countWhile(items, holds) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (holds(items[middle], middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

// Highlights are painted by the browser, so the page's own nodes are never touched.

/** @import {Passage} from "./messages.js" */
/** @import {PageText} from "./text.js" */

export class Highlights {
  /** @type {{id: string, range: Range}[]} */
  #shown = [];
  /** @type {string[]} */
  #names = [];

  /** @param {Document} page */
  constructor(page) {
    this.view = /** @type {Window & typeof globalThis} */ (page.defaultView);
    this.setRules = styleSetter(page, this.view);
  }

  /**
   * @param {Passage[]} passages
   * @param {PageText} text
   */
  show(passages, text) {
    this.clear();
    /** @type {Map<string, Highlight>} */
    const byStyle = new Map();
    for (const { id, colour, start, end, changed } of passages) {
      const range = text.rangeOf(start, end);
      if (!range) continue;
      // Translucent, so that overlapping ones add up and the page's text stays readable.
      const style =
        `background-color: color-mix(in srgb, ${colour} 45%, transparent);` +
        (changed ? "text-decoration: underline wavy #b3541e;" : "");
      if (!byStyle.has(style)) byStyle.set(style, new this.view.Highlight());
      byStyle.get(style)?.add(range);
      this.#shown.push({ id, range });
    }
    const rules = [...byStyle].map(([style, highlight], number) => {
      this.#register(`dwan-${number}`, highlight);
      return `::highlight(dwan-${number}) { ${style} }`;
    });
    this.setRules(
      [...rules, "::highlight(dwan-focus) { text-decoration: underline 3px; }"].join("\n"),
    );
  }

  clear() {
    for (const name of this.#names.splice(0)) this.view.CSS.highlights.delete(name);
    this.#shown = [];
  }

  /** @param {string} id */
  reveal(id) {
    const found = this.#shown.find((shown) => shown.id === id);
    if (!found) return;
    this.#register("dwan-focus", new this.view.Highlight(found.range));
    found.range.startContainer.parentElement?.scrollIntoView({ block: "nearest" });
    const top = found.range.getBoundingClientRect().top - this.view.innerHeight / 3;
    this.view.scrollBy({ top, behavior: "smooth" });
  }

  /** @param {MouseEvent} event */
  idsUnder({ clientX: x, clientY: y }) {
    /** @param {DOMRect} box */
    const holds = (box) => x >= box.left && x <= box.right && y >= box.top && y <= box.bottom;
    return this.#shown
      .filter(({ range }) => [...range.getClientRects()].some(holds))
      .map(({ id }) => id);
  }

  /**
   * @param {string} name
   * @param {Highlight} highlight
   */
  #register(name, highlight) {
    this.view.CSS.highlights.set(name, highlight);
    this.#names.push(name);
  }
}

/**
 * @param {Document} page
 * @param {Window & typeof globalThis} view
 * @returns {(rules: string) => void}
 */
function styleSetter(page, view) {
  try {
    // A constructed sheet passes any Content-Security-Policy.
    const sheet = new view.CSSStyleSheet();
    page.adoptedStyleSheets.push(sheet);
    return (rules) => sheet.replaceSync(rules);
  } catch {
    // Firefox lets no extension adopt one, but exempts its style elements from the policy.
    const style = page.createElement("style");
    style.dataset.dwan = "";
    page.documentElement.append(style);
    return (rules) => void (style.textContent = rules);
  }
}

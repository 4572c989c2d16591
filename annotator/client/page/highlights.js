// Highlights are painted by the browser, so the page's own nodes are never touched.
import { cornerOf, parentOf } from "./trees.js";

/** @import {Passage} from "./messages.js" */
/** @import {PageText} from "./text.js" */
/** @typedef {Window & typeof globalThis} View */

export class Highlights {
  /** @type {{id: string, ranges: Range[]}[]} */
  #shown = [];
  /** @type {[View, string][]} */
  #registered = [];
  /** @type {WeakMap<Node, (rules: string) => void>} */
  #styleSetters = new WeakMap();

  /** @param {Document} page */
  constructor(page) {
    this.page = page;
  }

  /**
   * @param {Passage[]} passages
   * @param {PageText} text
   */
  show(passages, text) {
    this.clear();
    /** @type {Map<string, Range[]>} */
    const byStyle = new Map();
    for (const { id, colour, start, end, changed } of passages) {
      const ranges = text.rangesOf(start, end);
      if (!ranges.length) continue;
      // Translucent, so that overlapping ones add up and the page's text stays readable.
      const style =
        `background-color: color-mix(in srgb, ${colour} 45%, transparent);` +
        (changed ? "text-decoration: underline wavy #b3541e;" : "");
      if (!byStyle.has(style)) byStyle.set(style, []);
      byStyle.get(style)?.push(...ranges);
      this.#shown.push({ id, ranges });
    }
    const rules = [...byStyle].map(([style, ranges], number) => {
      this.#register(`dwan-${number}`, ranges);
      return `::highlight(dwan-${number}) { ${style} }`;
    });
    rules.push("::highlight(dwan-focus) { text-decoration: underline 3px; }");
    // Each tree has styles of its own.
    const roots = [...byStyle.values()].flat().map((range) => range.startContainer.getRootNode());
    for (const root of new Set([this.page, ...roots])) {
      if (!this.#styleSetters.has(root))
        this.#styleSetters.set(root, styleSetter(/** @type {Document | ShadowRoot} */ (root)));
      this.#styleSetters.get(root)?.(rules.join("\n"));
    }
  }

  clear() {
    for (const [view, name] of this.#registered.splice(0)) view.CSS?.highlights.delete(name);
    this.#shown = [];
  }

  /** @param {string} id */
  reveal(id) {
    const ranges = this.#shown.find((shown) => shown.id === id)?.ranges;
    if (!ranges) return;
    for (const [view] of this.#registered) view.CSS?.highlights.delete("dwan-focus");
    this.#register("dwan-focus", ranges);
    const [first, view] = [ranges[0], viewOf(this.page)];
    parentOf(first.startContainer)?.scrollIntoView({ block: "nearest" });
    const corner = cornerOf(viewOf(first.startContainer).document, this.page);
    const top = corner.y + first.getBoundingClientRect().top - view.innerHeight / 3;
    view.scrollBy({ top, behavior: "smooth" });
  }

  /** @param {MouseEvent} event */
  idsUnder({ clientX: x, clientY: y, target }) {
    const view = viewOf(/** @type {Node} */ (target));
    /** @param {DOMRect} box */
    const holds = (box) => x >= box.left && x <= box.right && y >= box.top && y <= box.bottom;
    /** @param {Range} range */
    const isUnder = (range) =>
      viewOf(range.startContainer) === view && [...range.getClientRects()].some(holds);
    return this.#shown.filter(({ ranges }) => ranges.some(isUnder)).map(({ id }) => id);
  }

  /**
   * @param {string} name
   * @param {Range[]} ranges
   */
  #register(name, ranges) {
    for (const view of new Set(ranges.map((range) => viewOf(range.startContainer)))) {
      const own = ranges.filter((range) => viewOf(range.startContainer) === view);
      view.CSS.highlights.set(name, new view.Highlight(...own));
      this.#registered.push([view, name]);
    }
  }
}

/** @param {Node} node */
function viewOf(node) {
  return /** @type {View} */ (/** @type {Document} */ (node.ownerDocument ?? node).defaultView);
}

/**
 * @param {Document | ShadowRoot} root
 * @returns {(rules: string) => void}
 */
function styleSetter(root) {
  try {
    // A constructed sheet passes any Content-Security-Policy.
    const sheet = new (viewOf(root).CSSStyleSheet)();
    root.adoptedStyleSheets.push(sheet);
    return (rules) => {
      sheet.replaceSync(rules);
      // A component may have replaced its sheets since.
      if (!root.adoptedStyleSheets.includes(sheet)) root.adoptedStyleSheets.push(sheet);
    };
  } catch {
    // Firefox lets no extension adopt one, but exempts its style elements from the policy.
    const style = viewOf(root).document.createElement("style");
    style.dataset.dwan = "";
    ("documentElement" in root ? root.documentElement : root).append(style);
    return (rules) => void (style.textContent = rules);
  }
}

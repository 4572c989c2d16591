// Taking what the reader can neither see nor unfold out of a copy of the page.
import { isReadable, Sight } from "./sight.js";

/** @import {Seen} from "./sight.js" */

const CONTENT = `alt aria-label data-src href label placeholder poster src srcset title
  value`.split(/\s+/);
const STYLES = "style, link[rel~=stylesheet]";
// Styles turn on these, which are hidden so that their labels can stand for them.
const SWITCHES = "input[type=radio], input[type=checkbox]";

/**
 * @param {Element} root A clone of the page's root.
 * @param {Document} page
 * @param {string} leftOut Selects what goes whether it is seen or not.
 * @returns {Map<Element, Element>} The elements that remain whole, each with its original.
 */
export function removeUnseen(root, page, leftOut) {
  const [sight, remaining] = [new Sight(page), new Map([[root, page.documentElement]])];
  /**
   * @param {Element} copy
   * @param {Element} original
   * @param {Seen} seen
   */
  const visit = (copy, original, seen) => {
    if (copy.matches(leftOut)) return copy.remove();
    if (isReadable(seen) || copy.matches(`${STYLES}, ${SWITCHES}`)) {
      remaining.set(copy, /** @type {HTMLElement} */ (original));
    } else if (seen === "invisible") {
      for (const name of CONTENT) copy.removeAttribute(name);
      for (const node of [...copy.childNodes]) if (node.nodeType === Node.TEXT_NODE) node.remove();
    } else {
      const styles = original.querySelectorAll(STYLES);
      copy.querySelectorAll(STYLES).forEach((style, at) => visit(style, styles[at], seen));
      return empty(copy);
    }
    const originals = [...original.children];
    [...copy.children].forEach((child, at) =>
      visit(child, originals[at], sight.of(originals[at], seen)),
    );
  };
  visit(root, page.documentElement, "shown");
  return remaining;
}

/**
 * The element stays, since styles may count it among its siblings. So do the style sheets and
 * the icons in it, which show elsewhere.
 * @param {Element} copy
 */
function empty(copy) {
  const kept = [...copy.querySelectorAll(STYLES)];
  const icons = copy.ownerDocument.createElementNS("http://www.w3.org/2000/svg", "svg");
  icons.append(...copy.querySelectorAll("defs, symbol"));
  copy.replaceChildren(...kept, ...(icons.firstChild ? [icons] : []));
  for (const name of copy.getAttributeNames()) copy.removeAttribute(name);
  copy.setAttribute("style", "display: none !important");
}

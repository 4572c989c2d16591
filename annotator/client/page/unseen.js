// Taking what the reader can neither see nor unfold out of a copy of the page.
import { isReadable, Sight } from "./sight.js";

/** @import {Seen} from "./sight.js" */

const CONTENT = `alt aria-label data-src href label placeholder poster src srcset title
  value`.split(/\s+/);
const STYLES = "style, link[rel~=stylesheet]";
// Styles turn on these, which are hidden so that their labels can stand for them.
const SWITCHES = "input[type=radio], input[type=checkbox]";

/**
 * Shadow trees, which cloning leaves out, are added as the templates that declare them.
 * @param {Element} root A clone of the page's root.
 * @param {Document} page
 * @param {string} leftOut Selects what goes whether it is seen or not.
 * @returns {Map<Element, Element>} The elements that remain whole, each with its original. That of
 *   such a template is its host.
 */
export function removeUnseen(root, page, leftOut) {
  const [sight, remaining] = [new Sight(page), new Map([[root, page.documentElement]])];
  /** @type {Map<Element | null, Seen>} */
  const slots = new Map();
  /**
   * @param {Element} copy
   * @param {Element} original
   * @param {Seen} seen
   */
  const visit = (copy, original, seen) => {
    const isUnseenFrame = copy.matches("iframe, frame") && !isReadable(seen);
    if (copy.matches(leftOut) || isUnseenFrame) return copy.remove();
    if (copy.localName === "slot") slots.set(original, seen);
    if (isReadable(seen) || copy.matches(`${STYLES}, ${SWITCHES}`)) {
      remaining.set(copy, /** @type {HTMLElement} */ (original));
    } else if (seen === "invisible") {
      for (const name of CONTENT) copy.removeAttribute(name);
    } else {
      const styles = original.querySelectorAll(STYLES);
      copy.querySelectorAll(STYLES).forEach((style, at) => visit(style, styles[at], seen));
      return empty(copy);
    }
    const template = original.shadowRoot && declared(original.shadowRoot, seen);
    visitChildren(copy, original, seen);
    if (template) copy.prepend(template);
  };
  /**
   * @param {Node} copy
   * @param {Element | ShadowRoot} original
   * @param {Seen} seen
   */
  const visitChildren = (copy, original, seen) => {
    const originals = /** @type {Element[]} */ ([...original.childNodes]);
    const isHost = "shadowRoot" in original && original.shadowRoot;
    [...copy.childNodes].forEach((child, at) => {
      const outer = isHost ? (slots.get(originals[at].assignedSlot) ?? "absent") : seen;
      const isCss = child.parentElement?.localName === "style";
      if (child.nodeType === Node.ELEMENT_NODE)
        visit(/** @type {Element} */ (child), originals[at], sight.of(originals[at], outer));
      else if (!isReadable(outer) && !isCss) child.remove();
    });
  };
  /**
   * @param {ShadowRoot} shadow
   * @param {Seen} seen
   */
  const declared = (shadow, seen) => {
    const template = root.ownerDocument.createElement("template");
    template.setAttribute("shadowrootmode", "open");
    for (const child of shadow.childNodes)
      template.content.append(root.ownerDocument.importNode(child, true));
    visitChildren(template.content, shadow, seen);
    remaining.set(template, /** @type {HTMLElement} */ (shadow.host));
    return template;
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
  // Without these, it would take the place of what a component shows by default.
  const routing = copy.localName === "slot" ? ["name", "slot"] : ["slot"];
  for (const name of copy.getAttributeNames())
    if (!routing.includes(name)) copy.removeAttribute(name);
  copy.setAttribute("style", "display: none !important");
}

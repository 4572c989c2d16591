// The ways in which styles hide an element, or just its words, while it is still laid out.
import { parentOf } from "./trees.js";

export const MENUS = `nav, dialog, [popover], [role=menu], [role=listbox], [role=dialog],
  [class*=menu i], [id*=menu i], [class*=dropdown i]`;
const DRAWERS = `${MENUS}, aside, [class*=drawer i], [class*=offcanvas i]`;
// As libraries name what they bring in when it is scrolled to.
const FADING_IN = `[data-aos], [data-sal], [class*=reveal i], [class*=fade-in i], [class*=fadein i],
  [class*=animate i]`;
const PICTURES = "img, picture, svg *";
const FLATTENED = /^matrix\((0, 0|[^,]+, [^,]+, 0, 0),/;
const CLEAR = /^rgba\(.*, 0\)$|\/ 0\)$/;
// How far up a text layer and its picture may have their common ancestor.
const LAYER_DEPTH = 5;

/** One look at a page's layout. */
export class Concealment {
  /** @type {Map<Element, DOMRect[]>} */
  #pictureBoxes = new Map();

  /** @param {Window} view */
  constructor(view) {
    this.view = view;
  }

  /**
   * With all that is in it.
   * @param {Element} element
   * @param {CSSStyleDeclaration} style
   */
  hides(element, style) {
    // An element has no style at all if a video or a shadow tree is shown in its place.
    if (["none", ""].includes(style.display) || style.contentVisibility === "hidden") return true;
    if (style.opacity === "0" && this.#staysTransparent(element, style)) return true;
    if (style.display === "inline")
      return style.fontSize === "0px" && element.hasChildNodes() && !element.firstElementChild;
    if (isCollapsed(element, style) || isPutAway(element, style)) return true;
    return (isFlattened(style) || isClippedAway(element, style)) && !fadesIn(element, style);
  }

  /**
   * Its own words alone, since what is in it may have another colour.
   * @param {Element} element
   * @param {CSSStyleDeclaration} style
   */
  hidesWords(element, style) {
    if (!CLEAR.test(style.webkitTextFillColor) || !hasOwnWords(element)) return false;
    const isOutlined = style.textShadow !== "none" || style.webkitTextStrokeWidth !== "0px";
    const isSpoiler = !CLEAR.test(style.backgroundColor);
    if (isOutlined || isSpoiler || element.closest("svg")) return false;
    const isPainted = lineage(element).some((each) =>
      this.view.getComputedStyle(each).backgroundClip.includes("text"),
    );
    return !isPainted && !this.#isTextLayer(element);
  }

  /**
   * A transparent block in the flow of the page is most often waiting to fade in.
   * @param {Element} element
   * @param {CSSStyleDeclaration} style
   */
  #staysTransparent(element, style) {
    if (element.matches(PICTURES) || fadesIn(element, style)) return false;
    const parent = /** @type {Element} */ (parentOf(element) ?? element);
    const isMenu = element.matches(MENUS);
    // A page behind a modal dialog is untouchable as a whole.
    const isUntouchable =
      style.pointerEvents === "none" &&
      (isMenu || this.view.getComputedStyle(parent).pointerEvents !== "none");
    if (isUntouchable) return true;
    if (floats(style)) return isMenu || !this.#isTextLayer(element);
    if (style.display === "inline") return element.hasChildNodes();
    // A heading that comes in word by word has each in a box of its own.
    return style.display.startsWith("inline") && (hasOwnWords(parent) || !isAnimated(style));
  }

  /**
   * The words of a scan or a PDF, laid over its picture so that they can be selected.
   * @param {Element} element
   */
  #isTextLayer(element) {
    if (element.closest(".textLayer")) return true;
    if (element.closest("nav, header") || element.querySelector("a, button, input")) return false;
    const { left, top, right, bottom } = element.getBoundingClientRect();
    const [x, y] = [(left + right) / 2, (top + bottom) / 2];
    return lineage(element)
      .slice(1, 1 + LAYER_DEPTH)
      .some((outer) =>
        this.#picturesIn(outer).some(
          (box) => box.left < x && x < box.right && box.top < y && y < box.bottom,
        ),
      );
  }

  /** @param {Element} outer */
  #picturesIn(outer) {
    if (!this.#pictureBoxes.has(outer)) {
      const { backgroundImage } = this.view.getComputedStyle(outer);
      const isPicture = backgroundImage.includes("url(") && !outer.matches("html, body");
      const pictures = isPicture ? [outer] : [...outer.querySelectorAll("img, canvas, svg")];
      const boxes = pictures.map((picture) => picture.getBoundingClientRect());
      this.#pictureBoxes.set(outer, boxes);
    }
    return this.#pictureBoxes.get(outer) ?? [];
  }
}

/** @param {CSSStyleDeclaration} style */
export function floats(style) {
  return style.position === "absolute" || style.position === "fixed";
}

/**
 * It has no room, and cuts off what it holds. What is positioned outside it does not count.
 * @param {Element} element
 * @param {CSSStyleDeclaration} style
 */
export function isCollapsed(element, style) {
  return (
    (style.overflowY !== "visible" && !element.clientHeight && element.scrollHeight > 0) ||
    (style.overflowX !== "visible" && !element.clientWidth && element.scrollWidth > 0)
  );
}

/**
 * Where no scrolling reaches, or dropping down from a closed `details`.
 * @param {Element} element
 * @param {CSSStyleDeclaration} style
 */
function isPutAway(element, style) {
  const isFixed = style.position === "fixed";
  const isMoved = floats(style) || style.transform !== "none";
  if (!isMoved && style.overflowY === "visible") return false;
  if (!isFixed && !element.matches(DRAWERS)) return false;
  if (element.matches("details:not([open]) > :not(summary)"))
    return floats(style) && element.matches(MENUS);
  const { left, top, right, width, height } = element.getBoundingClientRect();
  if (!width || !height) return false;
  // A page that is pinned behind a modal dialog may reach far beyond its box.
  const bottom = top + Math.max(height, style.overflowY === "visible" ? element.scrollHeight : 0);
  const { documentElement, defaultView } = element.ownerDocument;
  const isBeyond = left >= documentElement.clientWidth;
  if (isFixed)
    return right <= 0 || bottom <= 0 || isBeyond || top >= Number(defaultView?.innerHeight);
  const outers = lineage(element).slice(1);
  const scrolledX = outers.reduce((sum, outer) => sum + outer.scrollLeft, 0);
  const scrolledY = outers.reduce((sum, outer) => sum + outer.scrollTop, 0);
  return right + scrolledX <= 0 || bottom + scrolledY <= 0 || (isMoved && isBeyond);
}

/** @param {CSSStyleDeclaration} style */
function isFlattened(style) {
  return FLATTENED.test(style.transform) || style.scale.split(" ", 2).includes("0");
}

/**
 * @param {Element} element
 * @param {CSSStyleDeclaration} style
 */
function isClippedAway(element, style) {
  const isClipped =
    leavesNothing(style.clipPath) || (floats(style) && style.clip === "rect(0px, 0px, 0px, 0px)");
  // What is there for screen readers is clipped too, in a box of one pixel.
  return isClipped && element.clientWidth > 1 && element.clientHeight > 1;
}

/** @param {string} clipPath */
function leavesNothing(clipPath) {
  const insets = /^inset\((.*?)( round .*)?\)/.exec(clipPath)?.[1].split(" ");
  if (!insets) return /^(circle|ellipse)\(0(px|%)/.test(clipPath);
  const shares = insets.map((inset) => (inset.endsWith("%") && parseFloat(inset)) || 0);
  const [top, right = top, bottom = top, left = right] = shares;
  return top + bottom >= 100 || left + right >= 100;
}

/**
 * @param {Element} element
 * @param {CSSStyleDeclaration} style
 */
function fadesIn(element, style) {
  return !floats(style) && element.matches(FADING_IN) && !element.matches(MENUS);
}

/** @param {CSSStyleDeclaration} style */
function isAnimated({ transform, animationName, transitionDuration }) {
  return transform !== "none" || animationName !== "none" || transitionDuration !== "0s";
}

/** @param {Element} element */
function hasOwnWords({ childNodes }) {
  return [...childNodes].some((node) => node.nodeType === Node.TEXT_NODE && node.nodeValue?.trim());
}

/**
 * It and its ancestors, from the inside out.
 * @param {Element} element
 * @returns {Element[]}
 */
function lineage(element) {
  const parent = parentOf(element);
  return parent ? [element, ...lineage(parent)] : [element];
}

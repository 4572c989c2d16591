// What of a page its reader can see or unfold. See docs/annotator.md.

/**
 * "folded" is in a panel that the reader can open, and that only `visibility` hides. What is
 * "invisible" takes up room and may hold something visible, and what is "absent" does neither.
 * @typedef {"shown" | "folded" | "invisible" | "absent"} Seen
 */

// These serve what is seen, without being drawn where they stand.
const SERVING = new Set(
  `head body title style link rp defs symbol clipPath mask marker pattern filter linearGradient
  radialGradient`.split(/\s+/),
);
const DECLARED_PANELS = "[hidden=until-found i], [role=tabpanel]";
const NAVIGATION = "nav, [role=navigation], [role=banner], body > header";
const MENUS = `nav, dialog, [popover], [role=menu], [role=listbox], [role=dialog],
  [class*=menu i], [id*=menu i], [class*=dropdown i]`;
// As widespread libraries and themes name them.
const USUAL_PANELS = `[class*=accordion i], [class*=accordion i] > *, [class*=accordion i] + *,
  [class*=tab-pane i], [class*=tabpane i], [class*=tab-content i], [class*=tabcontent i],
  .tab-content > *, .collapse, [class*=collapsible i], .collapsible + *, .mw-collapsed tr,
  .carousel-item, .wow, .elementor-invisible`;
const PICTURES = "img, picture, svg *";
const OPENERS = "[aria-controls], [data-toggle], [data-bs-toggle], [role=tab]";
const TOGGLED = /:not\(:(checked|target)\)|:(checked|target)\b/g;

/** @type {WeakMap<CSSStyleSheet, string[]>} */
const toggledBySheet = new WeakMap();

/** One look at a page. It does not follow later changes. */
export class Sight {
  /** @type {Set<string> | undefined} */
  #openedIds;

  /** @param {Document} page */
  constructor(page) {
    this.page = page;
    this.view = /** @type {Window} */ (page.defaultView);
  }

  /**
   * @param {Element} element
   * @param {Seen} outer How its parent is seen.
   * @returns {Seen}
   */
  of(element, outer) {
    if (outer === "absent" || SERVING.has(element.localName)) return outer;
    const style = this.view.getComputedStyle(element);
    const [isAbsent, isVisible] = [takesNoPart(element, style), style.visibility === "visible"];
    if (!isAbsent && isVisible) return "shown";
    if (!isAbsent && outer === "folded") return "folded";
    if (outer !== "invisible" && this.#unfolds(element, style))
      return isVisible ? "shown" : "folded";
    return isAbsent ? "absent" : "invisible";
  }

  /**
   * A tab or a section of an accordion is part of the document. A menu belongs to its visitor.
   * @param {Element} element
   * @param {CSSStyleDeclaration} style
   */
  #unfolds(element, style) {
    if (element.matches(DECLARED_PANELS)) return true;
    if (element.matches(MENUS) || element.closest(NAVIGATION)) return false;
    if (element.matches(USUAL_PANELS)) return true;
    if (floats(style)) return false;
    this.#openedIds ??= new Set(
      [...this.page.querySelectorAll(OPENERS)].filter(opensAPanel).flatMap(idsOpenedBy),
    );
    return this.#openedIds.has(element.id) || followsOpener(element) || this.#isToggled(element);
  }

  /**
   * By a style sheet alone, when the reader ticks a box or follows a link.
   * @param {Element} element
   */
  #isToggled(element) {
    return [...this.page.styleSheets].some((sheet) => {
      if (!toggledBySheet.has(sheet)) toggledBySheet.set(sheet, toggledSelectors(sheet));
      return toggledBySheet.get(sheet)?.some((selector) => element.matches(selector));
    });
  }
}

/** @param {Seen} seen */
export function isReadable(seen) {
  return seen === "shown" || seen === "folded";
}

/**
 * @param {Element} element
 * @param {CSSStyleDeclaration} style
 */
function takesNoPart(element, style) {
  // An element has no style at all if a video or a shadow tree is shown in its place.
  if (["none", ""].includes(style.display) || style.contentVisibility === "hidden") return true;
  const isWording = style.display === "inline" && element.hasChildNodes();
  // A transparent block in the flow of the page is most often waiting to fade in.
  if (style.opacity === "0" && (isWording || floats(style))) return !element.matches(PICTURES);
  if (isWording && !element.firstElementChild && style.fontSize === "0px") return true;
  return element.matches(MENUS) && isPutAway(element, style);
}

/** @param {CSSStyleDeclaration} style */
function floats(style) {
  return style.position === "absolute" || style.position === "fixed";
}

/**
 * Collapsed to nothing, slid off a side of the page, or dropping down from a closed `details`.
 * @param {Element} menu
 * @param {CSSStyleDeclaration} style
 */
function isPutAway(menu, style) {
  if (menu.matches("details:not([open]) > :not(summary)")) return floats(style);
  if (!floats(style) && style.overflowY === "visible") return false;
  const { left, right, width, height } = menu.getBoundingClientRect();
  if (!width || !height) return style.overflowY !== "visible" && Boolean(width || height);
  return right <= 0 || left >= menu.ownerDocument.documentElement.clientWidth;
}

/** @param {Element} opener */
function opensAPanel(opener) {
  if (opener.matches("[role=tab]")) return true;
  const popsUp = opener.matches(`[aria-haspopup]:not([aria-haspopup=false]),
    [data-toggle=modal], [data-bs-toggle=modal]`);
  return !popsUp && !opener.closest(NAVIGATION);
}

/** @param {Element} opener */
function idsOpenedBy(opener) {
  const names = ["aria-controls", "data-target", "data-bs-target", "href"];
  return names.flatMap((name) => opener.getAttribute(name)?.match(/[^#\s]+/g) ?? []);
}

/** @param {Element} element */
function followsOpener({ previousElementSibling: before }) {
  const closed = "[aria-expanded=false]:not([aria-controls])";
  const opener = before?.matches(closed) ? before : before?.querySelector(`:scope > ${closed}`);
  return Boolean(opener && opensAPanel(opener));
}

/**
 * The selectors of what it shows or hides on `:checked` or `:target`, less that condition.
 * @param {CSSStyleSheet | CSSGroupingRule} group
 * @returns {string[]}
 */
function toggledSelectors(group) {
  let rules;
  try {
    rules = /** @type {CSSStyleRule[]} */ ([...group.cssRules]);
  } catch {
    return []; // It is from another origin.
  }
  return rules.flatMap((rule) => {
    if (!rule.selectorText) return rule.cssRules ? toggledSelectors(rule) : [];
    const always = rule.selectorText.replace(TOGGLED, ":where(*)");
    const toggles = always !== rule.selectorText && (rule.style.display || rule.style.visibility);
    return toggles ? [`:is(${always})`] : []; // :is() forgives what `matches` would refuse.
  });
}

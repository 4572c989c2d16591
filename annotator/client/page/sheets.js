// Which of a page's styles are in use, and what they depend on.

const HIDING = "display visibility opacity height max-height grid-template-rows".split(" ");
const TOGGLED = /:not\(:(checked|target)\)|:(checked|target)\b/g;
const SWITCH = /([^\s>+~,()]*)(?::not\()?:checked/g;

/** @typedef {{panels: string, switches: string[]}} Toggle Both are selectors. */

/** @type {WeakMap<CSSStyleSheet, Toggle[]>} */
const togglesBySheet = new WeakMap();

/**
 * The rules of its tree that show or hide something on `:checked` or `:target`.
 * @param {Element} element
 */
export function togglesAround(element) {
  const root = /** @type {Document | ShadowRoot} */ (element.getRootNode());
  return [...root.styleSheets].flatMap((sheet) => {
    if (!togglesBySheet.has(sheet)) togglesBySheet.set(sheet, togglesIn(sheet));
    return togglesBySheet.get(sheet) ?? [];
  });
}

/**
 * Such a box is a tab. Any other that is ticked holds its user's answer.
 * @param {HTMLInputElement} box
 */
export function switchesWords(box) {
  const root = /** @type {Document | ShadowRoot} */ (box.getRootNode());
  return togglesAround(box).some(({ panels, switches }) => {
    const scope = panels.includes(":has(") ? root : (box.parentElement ?? root);
    /** @param {Element} panel */
    const hasWords = (panel) =>
      (panel.textContent?.trim().length ?? 0) > 1 && !panel.closest("label");
    return (
      switches.some((each) => box.matches(each)) &&
      [...scope.querySelectorAll(panels)].some(hasWords)
    );
  });
}

/**
 * A browser does not say which of the sheets with a title it has chosen, so we try a rule in it.
 * @param {CSSStyleSheet} sheet
 * @param {Element} owner
 */
export function isInUse(sheet, owner) {
  if (sheet.disabled || !sheet.title) return !sheet.disabled;
  try {
    const at = sheet.insertRule("html { --dwan-probe: 1 }", sheet.cssRules.length);
    const style = owner.ownerDocument.defaultView?.getComputedStyle(
      owner.ownerDocument.documentElement,
    );
    const isApplied = Boolean(style?.getPropertyValue("--dwan-probe"));
    sheet.deleteRule(at);
    return isApplied;
  } catch {
    return !owner.matches("[rel~=alternate i]"); // It is from another origin.
  }
}

/**
 * @param {CSSStyleSheet | CSSGroupingRule} group
 * @returns {Toggle[]}
 */
function togglesIn(group) {
  let rules;
  try {
    rules = /** @type {CSSStyleRule[]} */ ([...group.cssRules]);
  } catch {
    return []; // It is from another origin.
  }
  return rules.flatMap((rule) => {
    if (!rule.selectorText) return rule.cssRules ? togglesIn(rule) : [];
    const always = rule.selectorText.replace(TOGGLED, ":where(*)");
    if (always === rule.selectorText || !HIDING.some((name) => rule.style.getPropertyValue(name)))
      return [];
    // :is() forgives what `matches` would refuse.
    const switches = [...rule.selectorText.matchAll(SWITCH)].map(([, box]) => `:is(${box || "*"})`);
    return [{ panels: `:is(${always})`, switches }];
  });
}

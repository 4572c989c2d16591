// All that we add to a page lives in one element, out of reach of the page's styles.

export class Overlay {
  /** @param {Document} page */
  constructor(page) {
    this.page = page;
    this.host = page.createElement("dwan-annotator");
    this.host.dataset.dwan = "";
    this.host.style.cssText =
      "all: initial !important; position: fixed !important; z-index: 2147483647 !important";
    this.root = this.host.attachShadow({ mode: "closed" });
    page.documentElement.append(this.host);
  }

  /**
   * Styles are set through the object model, which a Content-Security-Policy allows.
   * @template {keyof HTMLElementTagNameMap} Tag
   * @param {Tag} tag
   * @param {string} style
   */
  add(tag, style) {
    const element = this.page.createElement(tag);
    element.style.cssText = `position: fixed; box-sizing: border-box; ${style}`;
    this.root.append(element);
    return element;
  }

  /**
   * @param {string} label
   * @param {() => void} action
   * @param {string} style
   */
  addButton(label, action, style = "") {
    const button = this.add(
      "button",
      `padding: 6px 12px; border: 0; border-radius: 6px; background: #17616a; color: #fff;
      font: 600 14px system-ui, sans-serif; cursor: pointer; z-index: 2; ${style}`,
    );
    button.textContent = label;
    // Pressing it must not clear the selection.
    button.addEventListener("mousedown", (event) => event.preventDefault());
    button.addEventListener("click", action);
    return button;
  }
}

/**
 * @param {HTMLElement} element
 * @param {{x: number, y: number, width: number, height: number}} box
 */
export function moveTo(element, { x, y, width, height }) {
  Object.assign(element.style, {
    left: `${x}px`,
    top: `${y}px`,
    width: `${width}px`,
    height: `${height}px`,
  });
}

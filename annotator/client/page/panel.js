// The sidebar's frame on somebody else's page, with the tab that opens and closes it.

/** @import {Overlay} from "./overlay.js" */

const WIDTH = "min(380px, 88vw)";

export class Panel {
  #isOpen = false;

  /** @param {Overlay} overlay */
  constructor(overlay) {
    this.frame = overlay.add(
      "iframe",
      `top: 0; right: 0; width: ${WIDTH}; height: 100%; border: 0; z-index: 3;
      box-shadow: 0 0 14px #0004; background: Canvas; color-scheme: light dark`,
    );
    this.frame.title = "Annotations";
    this.tab = overlay.addButton(
      "Notes",
      () => this.setOpen(!this.#isOpen),
      "top: 72px; border-radius: 6px 0 0 6px",
    );
  }

  /** @param {boolean} isOpen */
  setOpen(isOpen) {
    this.#isOpen = isOpen;
    this.frame.style.visibility = isOpen ? "visible" : "hidden";
    this.tab.style.right = isOpen ? WIDTH : "0";
    this.tab.ariaExpanded = String(isOpen);
  }
}

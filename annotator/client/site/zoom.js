// Enlarging a specimen's image in its frame. Without this script, a link opens it at full size.

const STEP = 1.6;
const MOST = 16;

class Zoom {
  scale = 1;

  /** @param {HTMLElement} figure */
  constructor(figure) {
    this.frame = /** @type {HTMLElement} */ (figure.querySelector(".frame"));
    this.image = /** @type {HTMLImageElement} */ (figure.querySelector(".frame img"));
    for (const button of figure.querySelectorAll("button[data-zoom]")) {
      const steps = Number(button.getAttribute("data-zoom"));
      button.removeAttribute("hidden");
      button.addEventListener("click", () => this.to(steps ? this.scale * STEP ** steps : 1));
    }
    this.frame.addEventListener("wheel", (event) => this.turn(event), { passive: false });
    this.image.addEventListener("pointerdown", (event) => this.press(event));
    this.image.addEventListener("error", () => figure.classList.add("failed"));
    if (this.image.complete && !this.image.naturalWidth) figure.classList.add("failed");
  }

  /**
   * What is under the pointer stays there, or else what is in the middle.
   * @param {number} scale
   * @param {MouseEvent} [pointer]
   */
  to(scale, pointer) {
    const frame = this.frame.getBoundingClientRect();
    const before = this.image.getBoundingClientRect();
    const x = pointer?.clientX ?? frame.left + frame.width / 2;
    const y = pointer?.clientY ?? frame.top + frame.height / 2;
    const fitted = before.width / this.scale;
    this.scale = Math.min(Math.max(scale, 1), MOST);
    const isEnlarged = this.scale > 1;
    this.frame.classList.toggle("enlarged", isEnlarged);
    this.image.style.width = isEnlarged ? `${fitted * this.scale}px` : "";
    if (isEnlarged && this.image.dataset.full) {
      this.image.src = this.image.dataset.full;
      delete this.image.dataset.full;
    }
    const after = this.image.getBoundingClientRect();
    this.frame.scrollBy(
      after.left + ((x - before.left) * after.width) / before.width - x,
      after.top + ((y - before.top) * after.height) / before.height - y,
    );
  }

  /** @param {WheelEvent} event A pinch on a touchpad comes as one with the Ctrl key. */
  turn(event) {
    if (!event.ctrlKey) return;
    event.preventDefault();
    this.to(this.scale * STEP ** -Math.sign(event.deltaY), event);
  }

  /** @param {PointerEvent} down A click enlarges, and a drag moves. A finger scrolls anyway. */
  press(down) {
    if (down.button) return;
    const ended = new AbortController();
    const options = { signal: ended.signal };
    let distance = 0;
    this.image.setPointerCapture(down.pointerId);
    this.image.addEventListener(
      "pointermove",
      ({ movementX, movementY }) => {
        distance += Math.abs(movementX) + Math.abs(movementY);
        this.frame.scrollBy(-movementX, -movementY);
      },
      options,
    );
    this.image.addEventListener(
      "pointerup",
      (up) => distance < 5 && this.to(this.scale < MOST ? this.scale * STEP ** 2 : 1, up),
      options,
    );
    this.image.addEventListener("lostpointercapture", () => ended.abort(), options);
  }
}

for (const figure of document.querySelectorAll("figure.specimen:has(.frame img)")) {
  new Zoom(/** @type {HTMLElement} */ (figure));
}

// Our side of the annotated page. It knows places and colours, and never a note or a token.
import { Highlights } from "./highlights.js";
import { Images, linkOf } from "./images.js";
import { greet } from "./messages.js";
import { Overlay } from "./overlay.js";
import { Panel } from "./panel.js";
import { imageData, snapshot } from "./snapshot.js";
import { PageText } from "./text.js";
import { cornerOf, lastBoxOf, selectionIn } from "./trees.js";
import { AddressTrail } from "./trail.js";

/** @import {ChosenTarget, ToPage, ToSidebar} from "./messages.js" */

/**
 * @typedef {object} Options
 * @property {string} sidebarUrl
 * @property {string} [pass] Shows the extension's sidebar that the user has turned it on.
 * @property {string} [account] Who is signed in, on our own site.
 * @property {boolean} [startsClosed]
 * @property {Document} [page]
 * @property {HTMLIFrameElement} [sidebar] A frame to use, instead of one over the page.
 * @property {{link: string, id: string}} [copy] The cached copy that the page is.
 */

const WATCH_MILLISECONDS = 700;
const REST_PER_WORK = 10;
const CHANGES = { subtree: true, childList: true, characterData: true, attributes: true };

export class Agent {
  /** @type {(message: ToSidebar) => void} */
  send = () => {};
  #stopped = new AbortController();
  #revision = 0;
  #isStale = true;
  #restsUntil = 0;
  #reported = "";
  /** @type {(ToPage & {type: "marks"}) | undefined} */
  #marks;
  #observer = new MutationObserver(() => (this.#isStale = true));
  /** @type {WeakSet<Node>} */
  #observed = new WeakSet();
  #undefinedElements = 0;

  /** @param {Options} options */
  constructor(options) {
    this.options = options;
    this.page = options.page ?? document;
    this.selectingIn = this.page;
    this.text = new PageText(this.page);
    this.trail = new AddressTrail(this.page);
    this.overlay = new Overlay(this.page);
    this.highlights = new Highlights(this.page);
    this.images = new Images(this.overlay);
    this.panel = options.sidebar ? null : new Panel(this.overlay);
    this.panel?.setOpen(!options.startsClosed);
    this.frame = options.sidebar ?? /** @type {Panel} */ (this.panel).frame;
    this.button = this.overlay.addButton("Annotate", () => this.#takeSelection());
    this.button.hidden = true;
    this.frame.addEventListener("load", () => this.#greet());
    this.frame.src = options.sidebarUrl;
    this.#observeAll();
    // Polled, since an extension cannot hear a page's pushState. It also spaces out the work.
    const timer = setInterval(() => this.#watch(), WATCH_MILLISECONDS);
    this.#stopped.signal.addEventListener("abort", () => clearInterval(timer));
  }

  stop() {
    this.#stopped.abort();
    this.#observer.disconnect();
    this.highlights.clear();
    this.overlay.host.remove();
  }

  get #link() {
    return this.options.copy?.link ?? this.page.location.href.replace(/#(?![/!]).*|:~:.*/, "");
  }

  #greet() {
    this.send = greet(this.frame, this.options, (message) => this.#receive(message));
    this.#reported = "";
    this.#refresh();
  }

  #observeAll() {
    for (const root of this.text.roots.filter((each) => !this.#observed.has(each))) {
      this.#observed.add(root);
      this.#observer.observe(root, CHANGES);
      // None of these leaves a shadow tree.
      for (const type of ["load", "change", "slotchange"])
        root.addEventListener(type, () => (this.#isStale = true), {
          signal: this.#stopped.signal,
          capture: true,
        });
      if ("defaultView" in root) this.#listen(root);
    }
  }

  /** @param {Document} page Ours, or one in a frame. */
  #listen(page) {
    const options = { signal: this.#stopped.signal, capture: true };
    page.addEventListener("selectionchange", () => this.#onSelection(page), options);
    page.addEventListener("keydown", (event) => this.#onKey(event), options);
    page.addEventListener("click", (event) => this.#onClick(event), options);
    // Each of these may show or hide words, and leave the document as it is.
    for (const type of ["transitionend", "animationend", "toggle", "resize", "hashchange"])
      page.defaultView?.addEventListener(type, () => (this.#isStale = true), options);
    page.addEventListener("scroll", () => this.#follow(), options);
    page.defaultView?.addEventListener("resize", () => this.#follow(), options);
  }

  #watch() {
    this.trail.look();
    if (this.page.hidden) return;
    if (!this.overlay.host.isConnected) this.page.documentElement.append(this.overlay.host);
    // A component gets its shadow tree when it is defined, and no observer hears of that.
    const waiting = this.page.querySelectorAll(":not(:defined)").length;
    this.#isStale ||= waiting !== this.#undefinedElements;
    this.#undefinedElements = waiting;
    const isDue = this.#isStale && performance.now() > this.#restsUntil;
    if (isDue || !this.#reported.startsWith(`${this.#link}\n`)) this.#refresh();
    this.images.follow();
  }

  #refresh() {
    this.#isStale = false;
    const begun = performance.now();
    this.text = new PageText(this.page);
    this.#observeAll();
    // A large page that never stops changing must not be slowed down by being read.
    this.#restsUntil = begun + REST_PER_WORK * (performance.now() - begun);
    const images = [...new Set(this.images.all().map(linkOf))];
    const { text, hidden } = this.text;
    const state = [this.#link, images.join(" "), text].join("\n");
    if (state === this.#reported) return this.#paint(); // The same words may be in new nodes.
    if (!this.#reported.startsWith(`${this.#link}\n`)) this.highlights.clear();
    this.#reported = state;
    const [link, copy, revision] = [this.#link, this.options.copy?.id, ++this.#revision];
    this.send({ type: "page", page: { link, text, hidden, images, revision, copy } });
  }

  #paint() {
    if (this.#marks?.revision !== this.#revision) return;
    this.highlights.show(this.#marks.passages, this.text);
    this.images.show(this.#marks.regions);
  }

  #follow() {
    this.images.follow();
    if (!this.button.hidden) this.#placeButton();
  }

  /** @param {ToPage} message */
  #receive(message) {
    if (message.type === "marks") {
      this.#marks = message;
      this.#paint();
    } else if (message.type === "reveal") {
      this.highlights.reveal(message.id);
      this.images.reveal(message.id);
    } else if (message.type === "take-selection") {
      this.#takeSelection();
    } else if (message.type === "take-page") {
      this.#offer({ w3c: { source: this.#link }, label: "The whole page" });
    } else if (!this.images.pick((image, fragment) => this.#takeImage(image, fragment))) {
      this.send({ type: "no-image" });
    }
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    if (event.key === "Escape") this.images.stopPicking();
    if (event.altKey && event.code === "KeyA" && !event.ctrlKey && this.#selection()) {
      event.preventDefault();
      this.#takeSelection();
    }
  }

  /** @param {MouseEvent} event */
  #onClick(event) {
    if (event.target === this.overlay.host || this.#selection()) return;
    const regions = event.currentTarget === this.page ? this.images.idsUnder(event) : [];
    const ids = [...this.highlights.idsUnder(event), ...regions];
    if (!ids.length) return;
    this.panel?.setOpen(true);
    this.send({ type: "clicked", ids });
  }

  /** @param {Document} page Each frame has a selection of its own. The latest one counts. */
  #onSelection(page) {
    if (selectionIn(page, this.text.roots)) this.selectingIn = page;
    this.#placeButton();
  }

  #selection() {
    return selectionIn(this.selectingIn, this.text.roots);
  }

  #placeButton() {
    const selected = this.#selection();
    const last = selected && lastBoxOf(selected);
    this.button.hidden = !last;
    if (!last) return;
    const { x, y } = cornerOf(this.selectingIn, this.page);
    this.button.style.left = `${Math.max(x + last.right - 90, 4)}px`;
    this.button.style.top = `${y + last.bottom + 8}px`;
  }

  #takeSelection() {
    const range = this.#selection();
    const found = range && new PageText(this.page, true).selectorsFor(range);
    if (!found) return this.send({ type: "no-selection" });
    this.selectingIn.getSelection()?.removeAllRanges();
    const w3c = { source: this.#link, selector: found.selector };
    this.#offer({ w3c, label: `“${found.exact}”` }, found.skipsHiddenWords);
  }

  /**
   * @param {HTMLImageElement} image
   * @param {string} value
   */
  async #takeImage(image, value) {
    const conformsTo = "http://www.w3.org/TR/media-frags/";
    const selector = value ? { type: "FragmentSelector", conformsTo, value } : undefined;
    const isTheCopy = linkOf(image) === this.options.copy?.link;
    this.#offer({
      w3c: { source: linkOf(image), scope: isTheCopy ? undefined : this.#link, selector },
      label: `${value ? "A region of the" : "The"} image ${image.alt}`,
      image: isTheCopy ? undefined : ((await imageData(image)) ?? undefined),
    });
  }

  /**
   * @param {Omit<ChosenTarget, "page" | "address">} target
   * @param {boolean} skipsHiddenWords Then a stored copy, which holds them, does not hold the quote.
   */
  async #offer(target, skipsHiddenWords = false) {
    const frames = this.text.roots.slice(1).flatMap((root) => ("URL" in root ? [root.URL] : []));
    const [page, address] = [this.#link, this.trail.report(frames)];
    const copy = skipsHiddenWords ? undefined : this.options.copy;
    // Begun while the page still has the focus. A note without a copy is better than none.
    const taking = copy ? undefined : snapshot(this.page, address).catch(() => undefined);
    this.panel?.setOpen(true);
    this.frame.focus();
    const html = await taking;
    // A note without a copy still has a title. In the reader, the copy gives it.
    const title = this.options.copy ? "" : this.page.title.slice(0, 300);
    const label = title && target.w3c.scope ? `An image in “${title}”` : title;
    const w3c = label ? { ...target.w3c, label } : target.w3c;
    this.send({
      type: "target",
      target: { ...target, w3c, page, address, html, copyId: copy?.id },
    });
  }
}

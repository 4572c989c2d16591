// The list of comments. The server renders it; this keeps it current and sends its forms.
import { Sender } from "./sender.js";

/** @import { Mark } from "./axis.js" */

const POLL_MILLISECONDS = 10_000;

export class Comments {
  #shown = "";
  #requests = 0;
  /** @type {WeakMap<HTMLFormElement, Sender>} */
  #senders = new WeakMap();

  /**
   * @param {HTMLElement} list
   * @param {{changed: (marks: Mark[]) => void, opened: (mark: Mark) => void}} listeners
   */
  constructor(list, listeners) {
    this.list = list;
    this.listeners = listeners;
    this.#shown = signature(list);
    listeners.changed(this.#cards().map(markOf));
    list.addEventListener("click", (event) => {
      const target = /** @type {HTMLElement} */ (event.target);
      const card = target.closest("article");
      if (!card || target.closest("a:not(.place), details")) return;
      event.preventDefault();
      this.#open(card);
      // On a phone, the list is below what it points into.
      document.querySelector(".board")?.scrollIntoView({ block: "nearest" });
    });
    list.addEventListener("submit", (event) => this.send(event));
    const poll = () => document.hidden || this.refresh().catch(() => {});
    setInterval(poll, POLL_MILLISECONDS);
    document.addEventListener("visibilitychange", poll);
  }

  /** @param {string} id Of a comment, or of an answer to it. */
  open(id) {
    const card = document.getElementById(id)?.closest("article");
    if (!card) return;
    this.#open(card);
    if (this.list.scrollHeight > this.list.clientHeight) {
      this.list.scrollTop +=
        card.getBoundingClientRect().top - this.list.getBoundingClientRect().top;
    }
  }

  async refresh() {
    const request = ++this.#requests;
    const reply = await fetch(this.list.dataset.url ?? "");
    const fresh = document.createElement("template");
    fresh.innerHTML = await reply.text();
    if (!reply.ok || request !== this.#requests || signature(fresh.content) === this.#shown) return;
    this.#shown = signature(fresh.content);
    const [focused, { scrollTop }] = [document.activeElement, this.list];
    for (const old of this.#cards()) {
      const card = fresh.content.getElementById(old.id);
      if (card) card.ariaCurrent = old.ariaCurrent;
      // An answer that is being written moves over as it is.
      const answer = old.querySelector("details");
      if (answer) card?.querySelector("details")?.replaceWith(answer);
    }
    this.list.replaceChildren(fresh.content);
    this.list.scrollTop = scrollTop;
    if (focused instanceof HTMLElement) focused.focus({ preventScroll: true });
    this.listeners.changed(this.#cards().map(markOf));
  }

  /** @param {SubmitEvent} event */
  async send(event) {
    event.preventDefault();
    const form = /** @type {HTMLFormElement} */ (event.target);
    const sender = this.#senders.get(form) ?? new Sender(form);
    this.#senders.set(form, sender);
    const id = await sender.send();
    if (!id) return;
    if (!sender.hasMovedOn) form.closest("details")?.removeAttribute("open");
    await this.refresh().catch(() => {});
    // Opening a comment selects its place, which would replace one chosen for the next.
    if (!sender.hasMovedOn) this.open(id);
  }

  #cards() {
    return [...this.list.querySelectorAll("article")];
  }

  /** @param {HTMLElement} card */
  #open(card) {
    for (const other of this.#cards()) other.ariaCurrent = other === card ? "true" : null;
    this.listeners.opened(markOf(card));
  }
}

/** @param {ParentNode} list */
function signature(list) {
  const cards = [...list.querySelectorAll("article")];
  return JSON.stringify(cards.map((card) => [card.id, card.textContent]));
}

/**
 * @param {HTMLElement} card
 * @returns {Mark}
 */
function markOf(card) {
  const { start, end, tier = "" } = card.dataset;
  const text = card.querySelector(".note")?.textContent?.trim() ?? "";
  return { id: card.id, start: start ? +start : null, end: end ? +end : null, tier, text };
}

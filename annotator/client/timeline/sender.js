// Sends the form of a comment or an answer, so that nothing typed is lost or stored twice.
import { randomHex } from "../sidebar/dom.js";

const SECONDS_TO_ANSWER = 90;
const UNANSWERED =
  "No answer came, so this may have been saved. Send it again: it is stored once, for the same " +
  "place and readers. To write something else instead, empty the text first.";
const OWED = "No answer came. This is sent again with what you send next, and is stored once:";
// A front server may have given up waiting, whatever DWAN went on to do.
const UNCERTAIN_STATUSES = [500, 502, 504];

/** @typedef {{id?: string, problem?: string, isInvalid?: boolean}} Outcome Empty if none came. */

export class Sender {
  #key = randomHex();
  #sentPlace = "";
  #sentText = "";
  /** Whether the form has stopped holding the text that was sent, even for a moment. */
  #wasRewritten = false;
  /** @type {URLSearchParams[]} Sendings without an answer, whose text the form no longer holds. */
  #owed = [];

  /** @param {HTMLFormElement} form */
  constructor(form) {
    this.form = form;
    this.text = /** @type {HTMLTextAreaElement} */ (form.querySelector("textarea"));
    this.problem = /** @type {HTMLElement} */ (form.querySelector("[role=alert]"));
    /** Where it is and who reads it. */
    this.choices = /** @type {HTMLInputElement[]} */ ([
      ...form.querySelectorAll("input:not([type=hidden]), select"),
    ]);
    this.text.addEventListener("input", () => {
      if (form.ariaBusy) this.#wasRewritten ||= !this.text.value.startsWith(this.#sentText);
      else if (!this.text.value) this.#startAnew();
    });
  }

  /** Whether the next comment has been begun since the last was sent. */
  get hasMovedOn() {
    return Boolean(this.text.value) || this.#place() !== this.#sentPlace;
  }

  /** @returns {Promise<string | undefined>} The id, if it is stored. */
  async send() {
    if (this.form.ariaBusy) return;
    const [body, chosen] = [this.#body(), this.choices.map(({ value }) => value)];
    [this.#sentText, this.#sentPlace, this.#wasRewritten] = [this.text.value, this.#place(), false];
    this.form.ariaBusy = "true";
    const { id, problem, isInvalid } = await this.#postAfterOwed(body);
    this.form.ariaBusy = null;
    // An emptied form gets the text back, so that it is not lost if it was not stored.
    if (!this.text.value) [this.text.value, this.#wasRewritten] = [this.#sentText, false];
    const isReplaced = this.#wasRewritten || !continues(this.text.value, this.#sentText);
    if (id) {
      this.#startAnew();
      // What was typed meanwhile stays.
      if (!isReplaced) this.text.value = this.text.value.slice(this.#sentText.length).trimStart();
    } else if (isReplaced) {
      this.#startAnew();
      if (!problem) this.#owed.push(body);
      this.problem.textContent = `${problem ?? OWED} ${quoted(body)}`;
    } else if (problem) {
      if (isInvalid) for (const choice of this.choices) choice.disabled = false;
      this.problem.textContent = problem;
    } else {
      this.problem.textContent = UNANSWERED;
      // It may exist, so what a second sending cannot change must not seem to.
      for (const [index, choice] of this.choices.entries())
        Object.assign(choice, { value: chosen[index], disabled: true });
    }
    return id;
  }

  /**
   * @param {URLSearchParams} body
   * @returns {Promise<Outcome>}
   */
  async #postAfterOwed(body) {
    for (const owed of [...this.#owed]) {
      const { id, problem } = await post(this.form.action, owed);
      if (!id && !problem) return {};
      this.#owed.shift();
      if (problem) return { problem: `${problem} ${quoted(owed)}` };
    }
    return post(this.form.action, body);
  }

  #startAnew() {
    this.#key = randomHex();
    this.problem.textContent = "";
    for (const choice of this.choices) choice.disabled = false;
  }

  #place() {
    return this.choices.map(({ value }) => value).join("\n");
  }

  /** Not from FormData, which leaves out the fields that are disabled. */
  #body() {
    const fields = /** @type {HTMLInputElement[]} */ ([...this.form.querySelectorAll("[name]")]);
    const body = new URLSearchParams(fields.map(({ name, value }) => [name, value]));
    body.set("key", this.#key);
    return body;
  }
}

/**
 * "No, never" continues "No", and "Not a verb" does not.
 * @param {string} text
 * @param {string} beginning
 */
function continues(text, beginning) {
  const seam = text.slice(beginning.length - 1, beginning.length + 1);
  return text.startsWith(beginning) && !/[\p{L}\p{M}\p{N}]{2}/u.test(seam);
}

/** @param {URLSearchParams} body */
function quoted(body) {
  return `“${body.get("text")}”`;
}

/**
 * @param {string} url
 * @param {URLSearchParams} body
 * @returns {Promise<Outcome>}
 */
async function post(url, body) {
  try {
    const headers = { Accept: "application/json" };
    const signal = AbortSignal.timeout(SECONDS_TO_ANSWER * 1000);
    const reply = await fetch(url, { method: "POST", body, headers, signal });
    if (UNCERTAIN_STATUSES.includes(reply.status)) return {};
    if (reply.headers.get("Content-Type") === headers.Accept)
      return { ...(await reply.json()), isInvalid: !reply.ok };
    if (reply.redirected) return { problem: "You are signed out. Copy your text, and sign in." };
    const page = new DOMParser().parseFromString(await reply.text(), "text/html");
    return { problem: `Not saved. ${page.querySelector("main p")?.textContent ?? reply.status}` };
  } catch {
    return {};
  }
}

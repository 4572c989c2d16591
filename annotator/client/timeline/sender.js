// Sends the form of a comment or an answer, so that nothing typed is lost or stored twice.
import { randomHex } from "../sidebar/dom.js";

const SECONDS_TO_ANSWER = 90;
const UNANSWERED =
  "No answer came, so this may have been saved. Send it again: it is stored once, for the same " +
  "place and readers. To write something else instead, empty the text first.";
// A front server may have given up waiting, whatever DWAN went on to do.
const UNCERTAIN_STATUSES = [500, 502, 504];

/** @typedef {{id?: string, problem?: string, isInvalid?: boolean}} Outcome Empty if none came. */

export class Sender {
  #key = randomHex();
  #sentPlace = "";

  /** @param {HTMLFormElement} form */
  constructor(form) {
    this.form = form;
    this.text = /** @type {HTMLTextAreaElement} */ (form.querySelector("textarea"));
    this.problem = /** @type {HTMLElement} */ (form.querySelector("[role=alert]"));
    /** Where it is and who reads it. */
    this.choices = /** @type {HTMLInputElement[]} */ ([
      ...form.querySelectorAll("input:not([type=hidden]), select"),
    ]);
    this.text.addEventListener(
      "input",
      () => this.text.value || form.ariaBusy || this.#startAnew(),
    );
  }

  /** Whether the next comment has been begun since the last was sent. */
  get hasMovedOn() {
    return Boolean(this.text.value) || this.#place() !== this.#sentPlace;
  }

  /** @returns {Promise<string | undefined>} The id, if it is stored. */
  async send() {
    if (this.form.ariaBusy) return;
    const [sent, chosen] = [this.text.value, this.choices.map(({ value }) => value)];
    this.#sentPlace = this.#place();
    this.form.ariaBusy = "true";
    const { id, problem, isInvalid } = await post(this.form.action, this.#body());
    this.form.ariaBusy = null;
    if (id) {
      this.#startAnew();
      // What was typed meanwhile stays.
      const { value } = this.text;
      if (value.startsWith(sent)) this.text.value = value.slice(sent.length).trimStart();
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

// A draft is stored at every keystroke, and goes only when it is saved or discarded.
import { randomHex } from "./dom.js";
import { store } from "./store.js";

/** @import {ChosenTarget} from "../page/messages.js" */
/** @import {Server} from "./server.js" */

/**
 * @typedef {object} Draft
 * @property {string} key Lets the server recognise a draft that is sent twice.
 * @property {"new" | "edit" | "reply"} kind
 * @property {string} title
 * @property {string} [noteId] What is edited or answered.
 * @property {string} [etag]
 * @property {boolean} [isReply]
 * @property {boolean} [wasSent] The note may exist, so its targets and audience are settled.
 * @property {string} headline
 * @property {string} text
 * @property {string} tags
 * @property {string} relation
 * @property {string} colour
 * @property {string} audience
 * @property {boolean} keepsCopy
 * @property {(ChosenTarget & {filesKey: string})[]} targets
 */

export class Drafts {
  /** @type {Promise<unknown>} */
  #writing = Promise.resolve();

  /** @param {Server} server */
  constructor(server) {
    this.server = server;
    this.storeKey = `drafts ${server.url}`;
  }

  /** @returns {Promise<Draft[]>} Read afresh, since other tabs have sidebars too. */
  async all() {
    await this.#writing;
    return (await store.get(this.storeKey)) ?? [];
  }

  /** @param {Draft} draft */
  keep(draft) {
    return this.#change((drafts) => [...drafts.filter(({ key }) => key !== draft.key), draft]);
  }

  /** @param {Draft} draft */
  async discard(draft) {
    await this.#change((drafts) => drafts.filter(({ key }) => key !== draft.key));
    await Promise.all(draft.targets.map(({ filesKey }) => store.remove(filesKey)));
  }

  /**
   * @param {Partial<Draft> & Pick<Draft, "kind" | "title">} given
   * @returns {Promise<Draft>}
   */
  async begin(given) {
    const choices = {
      colour: "#f3cb52",
      audience: "me",
      keepsCopy: true,
      ...(await store.get("choices")),
    };
    const blank = { key: randomHex(), headline: "", text: "", tags: "", relation: "", targets: [] };
    const draft = { ...blank, ...choices, ...given };
    await this.keep(draft);
    return draft;
  }

  /** @param {ChosenTarget} chosen */
  async addTarget({ html, image, ...target }) {
    const open = (await this.all()).find((draft) => draft.kind === "new" && !draft.wasSent);
    const draft = open ?? (await this.begin({ kind: "new", title: "New note" }));
    // The copies are large, and are stored apart so that typing does not write them again.
    const filesKey = `files ${randomHex()}`;
    await store.set(filesKey, { html, image });
    draft.targets.push({ ...target, filesKey });
    await this.keep(draft);
    return draft;
  }

  /** @param {Draft} draft */
  async send(draft) {
    const { key, headline, text, relation, colour, audience, keepsCopy } = draft;
    const tags = draft.tags
      .split(",")
      .map((tag) => tag.trim())
      .filter(Boolean);
    const note = { headline, text, tags, relation, colour };
    if (draft.kind === "edit") {
      await this.server.call("PUT", `annotator/notes/${draft.noteId}`, note, {
        "If-Match": draft.etag ?? "*",
      });
    } else if (draft.kind === "reply") {
      await this.server.call("POST", "annotator/notes", { key, text, replyTo: draft.noteId });
    } else {
      await store.set("choices", { colour, audience, keepsCopy });
      const targets = draft.targets.map(({ w3c }) => ({ type: "SpecificResource", ...w3c }));
      const copies = draft.targets.map(({ copyId }) => (keepsCopy && copyId) || "");
      const saved = await this.server.call("POST", "annotator/notes", {
        ...note,
        key,
        audience,
        targets,
        copies,
      });
      await this.keep(Object.assign(draft, { wasSent: true }));
      if (keepsCopy) await this.#uploadCopies(draft, saved.targets);
    }
    await this.discard(draft);
  }

  /**
   * @param {Draft} draft
   * @param {{id: string}[]} saved
   */
  async #uploadCopies(draft, saved) {
    for (const [index, { filesKey }] of draft.targets.entries()) {
      const files = (await store.get(filesKey)) ?? {};
      for (const kind of ["image", "html"].filter((name) => files[name])) {
        const file =
          kind === "html" ? new Blob([files.html], { type: "text/html" }) : blobOf(files.image);
        await this.server.uploadCopy(saved[index].id, file);
        // Struck off one by one, so that a second try sends only the rest.
        await store.set(filesKey, Object.assign(files, { [kind]: null }));
      }
    }
  }

  /** @param {(drafts: Draft[]) => Draft[]} change */
  #change(change) {
    const done = this.#writing.then(async () =>
      store.set(this.storeKey, change((await store.get(this.storeKey)) ?? [])),
    );
    this.#writing = done.catch(() => {});
    return done;
  }
}

/** @param {string} dataUrl */
function blobOf(dataUrl) {
  const [, type, data] = /^data:([^,]*),(.*)$/s.exec(dataUrl) ?? ["", "", ""];
  const content = type.endsWith(";base64")
    ? Uint8Array.from(atob(data), (byte) => byte.charCodeAt(0))
    : data.replace(/(%[0-9a-f]{2})+/gi, decodeURIComponent);
  return new Blob([content], { type });
}

// A draft's addresses as they will be stored. Only the server knows what looks like a credential.
import { make } from "./dom.js";

/** @import {ChosenTarget} from "../page/messages.js" */
/** @import {Draft} from "./drafts.js" */
/** @import {Address} from "./server.js" */

export class Addresses {
  /** @type {Map<string, Address>} */
  #known = new Map();

  /** @param {Draft[]} drafts */
  unknownIn(drafts) {
    const links = drafts.flatMap(({ targets }) => targets.flatMap(linksOf));
    return [...new Set(links)].filter((link) => !this.#known.has(link));
  }

  /**
   * @param {string[]} links
   * @param {Address[]} addresses
   */
  learn(links, addresses) {
    for (const [index, link] of links.entries()) this.#known.set(link, addresses[index]);
  }

  /**
   * @param {ChosenTarget} target
   * @param {boolean} keepsCredentials
   */
  shown(target, keepsCredentials) {
    // A file's URN is a hash, which tells a person nothing.
    return linksOf(target)
      .filter((link) => !link.startsWith("urn:"))
      .map((link) => {
        const stored = this.#known.get(link)?.[keepsCredentials ? "whole" : "safe"];
        return make("p", { className: "address", dir: "ltr" }, stored ?? link);
      });
  }

  /** @param {ChosenTarget[]} targets */
  credentialsIn(targets) {
    const links = targets.flatMap(linksOf);
    return [...new Set(links.flatMap((link) => this.#known.get(link)?.credentials ?? []))];
  }

  /**
   * @param {ChosenTarget[]} targets
   * @param {boolean} keepsCredentials
   */
  notice(targets, keepsCredentials) {
    const [links, names] = [targets.flatMap(linksOf), this.credentialsIn(targets).join(", ")];
    const sentences = [];
    if (links.some((link) => !this.#known.has(link) && /[=@]/.test(link)) && !keepsCredentials)
      sentences.push("Whatever looks like a credential will be left out of the address.");
    if (links.some((link) => this.#known.get(link)?.hasPassword))
      sentences.push("The user name and password in the address are never stored.");
    if (names && keepsCredentials)
      sentences.push(`Everyone who can read the note will see these credentials: ${names}.`);
    else if (names) sentences.push(`What looks like a credential is left out: ${names}.`);
    return sentences.join(" ");
  }
}

/**
 * The image and its page, or the page alone.
 * @param {ChosenTarget} target
 */
function linksOf({ w3c: { source, scope } }) {
  return scope ? [source, scope] : [source];
}

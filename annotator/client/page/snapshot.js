// The page as its user sees it, as one HTML file. What the browser will not let us read keeps its
// address, and the server then tries to fetch it. The server also drops the attributes that no
// style needs, since only it can read every style sheet.
import { linkOf } from "./images.js";
import { isTypedInto } from "./text.js";
import { removeUnseen } from "./unseen.js";

const LEFT_OUT = `script, noscript, template, iframe, frame, object, embed, base, source,
  meta, input[type=hidden], link:not([rel~=stylesheet]), [data-dwan]`;
// Title, authors, date, DOI and PDF. Other `meta` elements may hold a session's secrets.
const CITATION = new RegExp(
  "^(?:(?:bepress_)?citation_(?:title|author|(?:publication_|online_)?date|doi|language|pdf_url)" +
    "|dc(?:terms)?[.](?:title|creator|contributor|date|issued|identifier|language)" +
    "|prism[.](?:doi|publicationdate)|eprints[.](?:title|creators_name)" +
    "|author|og:title|article:published_time|datepublished)$",
  "i",
);
const SECONDS_FOR_FILES = 8;
const MAX_EMBEDDED_LENGTH = 12_000_000;

/**
 * @param {Document} page
 * @param {string} addresses All that it has had.
 */
export async function snapshot(page, addresses) {
  // A document without a window loads nothing and runs nothing.
  const inert = page.implementation.createHTMLDocument();
  const root = inert.importNode(page.documentElement, true);
  const files = new Files(page.baseURI);
  const remaining = removeUnseen(root, page, LEFT_OUT);
  await Promise.all([...remaining].map(([copy, original]) => freeze(copy, original, files)));
  for (const css of await adoptedStyles(page, files)) {
    root.append(Object.assign(inert.createElement("style"), { textContent: css }));
  }
  const base = Object.assign(inert.createElement("base"), { href: page.baseURI });
  // The server strikes their secrets from the copy, and then drops the element.
  base.dataset.dwanAddress = addresses;
  const charset = inert.createElement("meta");
  charset.setAttribute("charset", "utf-8");
  root.querySelector("head")?.prepend(charset, base, ...citationOf(page, inert));
  return (page.compatMode === "BackCompat" ? "" : "<!doctype html>") + root.outerHTML;
}

/**
 * @param {Document} page
 * @param {Document} inert
 */
function citationOf(page, inert) {
  return [...page.querySelectorAll("meta")].flatMap((meta) => {
    const name = meta.name || meta.getAttribute("property") || meta.getAttribute("itemprop") || "";
    const copy = Object.assign(inert.createElement("meta"), { name, content: meta.content });
    return CITATION.test(name) ? [copy] : [];
  });
}

/**
 * Sheets that a script has built, other than the one with our highlights.
 * @param {Document} page
 * @param {Files} files
 */
async function adoptedStyles(page, files) {
  try {
    const texts = await Promise.all([...page.adoptedStyleSheets].map((sheet) => files.css(sheet)));
    const theirs = texts.filter((css) => css && !css.includes("::highlight(dwan-"));
    return theirs.map((css) => css?.replaceAll("</", "<\\/") ?? "");
  } catch {
    return []; // Firefox hides them from extensions.
  }
}

/** @param {HTMLImageElement} image */
export async function imageData(image) {
  return (await new Files(image.baseURI).dataUrl(image.currentSrc)) ?? drawn(image);
}

/**
 * @param {Element} copy
 * @param {Element} original
 * @param {Files} files
 */
async function freeze(copy, original, files) {
  for (const name of copy.getAttributeNames()) {
    if (name.startsWith("on") || name === "srcset" || name === "nonce") copy.removeAttribute(name);
  }
  removeFormValues(copy);
  // What stands in for these where they cannot play.
  if (copy.matches("audio, video")) copy.replaceChildren();
  if (copy.localName === "img" || copy.localName === "canvas") {
    await freezePicture(copy, /** @type {HTMLImageElement} */ (original), files);
  } else if (copy.matches("style, link[rel~=stylesheet]")) {
    const sheet = /** @type {HTMLStyleElement} */ (original).sheet;
    const css = sheet && !sheet.disabled ? await files.css(sheet) : "";
    if (css === null) return;
    const style = copy.ownerDocument.createElement("style");
    style.textContent = css.replaceAll("</", "<\\/");
    if (sheet?.media.mediaText) style.setAttribute("media", sheet.media.mediaText);
    copy.replaceWith(style);
  }
}

/** @param {Element} copy */
function removeFormValues(copy) {
  if (copy.localName === "textarea" || isTypedInto(copy)) copy.textContent = "";
  if (copy.matches("input:not([type=submit], [type=button], [type=reset]), option")) {
    for (const name of ["value", "checked", "selected"]) copy.removeAttribute(name);
  }
}

/**
 * @param {Element} copy
 * @param {HTMLImageElement} original Or a canvas.
 * @param {Files} files
 */
async function freezePicture(copy, original, files) {
  if (copy.localName === "canvas") {
    const image = copy.ownerDocument.createElement("img");
    for (const { name, value } of copy.attributes)
      image.setAttributeNS(null, name.replace(/[^\w-]/g, "_"), value);
    image.setAttribute("src", files.counted(drawn(original)) ?? "");
    copy.replaceWith(image);
    return;
  }
  const src = original.currentSrc || original.src;
  copy.setAttribute("data-dwan-src", linkOf(original));
  copy.removeAttribute("data-src");
  copy.setAttribute("src", files.counted((await files.dataUrl(src)) ?? drawn(original)) ?? src);
}

/** @param {HTMLImageElement} image */
function drawn(image) {
  const canvas = document.createElement("canvas");
  [canvas.width, canvas.height] = [
    image.naturalWidth ?? image.width,
    image.naturalHeight ?? image.height,
  ];
  try {
    canvas.getContext("2d")?.drawImage(image, 0, 0);
    return canvas.width ? canvas.toDataURL() : null;
  } catch {
    return null; // It is from another origin, or broken.
  }
}

class Files {
  /** @type {Map<string, Promise<string | null>>} */
  #fetched = new Map();
  #lengthLeft = MAX_EMBEDDED_LENGTH;
  #deadline = AbortSignal.timeout(SECONDS_FOR_FILES * 1000);

  /** @param {string} base */
  constructor(base) {
    this.base = base;
  }

  /** @param {string | null} data */
  counted(data) {
    if (!data || data.length > this.#lengthLeft) return null;
    this.#lengthLeft -= data.length;
    return data;
  }

  /** @param {string} url */
  dataUrl(url) {
    if (url.startsWith("data:")) return Promise.resolve(url);
    if (!this.#fetched.has(url))
      this.#fetched.set(
        url,
        this.#fetch(url).catch(() => null),
      );
    return this.#fetched.get(url) ?? null;
  }

  /**
   * From its rules, so that those that a script added are there too.
   * @param {CSSStyleSheet} sheet
   * @returns {Promise<string | null>}
   */
  async css(sheet) {
    let rules;
    try {
      rules = [...sheet.cssRules];
    } catch {
      return null; // It is from another origin.
    }
    const base = sheet.href ?? this.base;
    const texts = rules.map(async (rule) => {
      const imported = /** @type {CSSImportRule} */ (rule).styleSheet;
      const css = imported ? await this.css(imported) : null;
      if (css === null) return this.#embedded(rule.cssText, base);
      return `@media ${/** @type {CSSImportRule} */ (rule).media.mediaText || "all"} { ${css} }`;
    });
    return (await Promise.all(texts)).join("\n");
  }

  /**
   * @param {string} css
   * @param {string} base
   */
  async #embedded(css, base) {
    // The object model always writes a URL in double quotes. Every second piece is one.
    const pieces = css.split(/url\("((?!data:|#)[^"\\]+)"\)/).map(async (piece, index) => {
      if (index % 2 === 0) return piece;
      const url = URL.parse(piece, base)?.href ?? "";
      const data = css.startsWith("@import") ? null : await this.dataUrl(url);
      return `url("${this.counted(data) ?? url}")`;
    });
    return (await Promise.all(pieces)).join("");
  }

  /**
   * @param {string} url
   * @returns {Promise<string | null>}
   */
  async #fetch(url) {
    if (!url) return null;
    const response = await fetch(url, { cache: "force-cache", signal: this.#deadline });
    const blob = await response.blob();
    // Only pictures and fonts: a page must not get other private files into a shared copy.
    if (!response.ok || !/^(image|font)\/|font|octet-stream/.test(blob.type)) return null;
    const reader = new FileReader();
    reader.readAsDataURL(blob);
    await new Promise((resolve) => reader.addEventListener("loadend", resolve));
    return /** @type {string | null} */ (reader.result);
  }
}

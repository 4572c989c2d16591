// The styles, images and fonts of one copy, within one budget of time and size.

const SECONDS_FOR_FILES = 8;
const MAX_EMBEDDED_LENGTH = 12_000_000;

export class Files {
  /** @type {Map<string, Promise<string | null>>} */
  #fetched = new Map();
  /** @type {Map<string, Document>} */
  #sprites = new Map();
  #lengthLeft = MAX_EMBEDDED_LENGTH;
  #deadline = AbortSignal.timeout(SECONDS_FOR_FILES * 1000);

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

  /** @param {string} url */
  async sprite(url) {
    const [type, data] = (await this.dataUrl(url))?.split(";base64,") ?? [];
    if (!type?.includes("svg") || this.#sprites.has(url)) return this.#sprites.get(url) ?? null;
    try {
      const bytes = Uint8Array.from(atob(data), (byte) => byte.charCodeAt(0));
      const source = new TextDecoder().decode(bytes);
      this.#sprites.set(url, new DOMParser().parseFromString(source, "image/svg+xml"));
    } catch {
      // The page's policy forbids parsing, so the server will try.
    }
    return this.#sprites.get(url) ?? null;
  }

  /**
   * From its rules, so that those that a script added are there too.
   * @param {CSSStyleSheet} sheet
   * @param {string} page The address of the page that has it.
   * @returns {Promise<string | null>}
   */
  async css(sheet, page) {
    let rules;
    try {
      rules = [...sheet.cssRules];
    } catch {
      return null; // It is from another origin.
    }
    const base = sheet.href ?? page;
    const texts = rules.map(async (rule) => {
      const imported = /** @type {CSSImportRule} */ (rule).styleSheet;
      const css = imported ? await this.css(imported, page) : null;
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

// The addresses that a page has had. It may tidy a token out of its address, and still show it.

const MOST_ADDRESSES = 49;

export class AddressTrail {
  /** @param {Document} page */
  constructor(page) {
    this.page = page;
    const loads = page.defaultView?.performance.getEntriesByType("navigation") ?? [];
    this.seen = new Set([...loads.map(({ name }) => name), page.URL]);
  }

  look() {
    // The earliest stay, since a visit begins with signing in. Most addresses hold no value.
    if (this.seen.size < MOST_ADDRESSES && this.page.URL.includes("="))
      this.seen.add(this.page.URL);
  }

  /**
   * The present one first, with spaces between.
   * @param {string[]} frames The addresses of its frames, which may show their secrets too.
   */
  report(frames) {
    return [...new Set([this.page.URL, ...this.seen, ...frames])].join(" ");
  }
}

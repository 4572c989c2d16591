// Suggesting tags as they are typed.

const PAUSE_MILLISECONDS = 120;
// What has been typed before the tag, and of the tag itself.
const IN_A_LIST = /^((?:.*,)?\s*)([^,]*)$/s;
const IN_A_SEARCH = /^((?:.*\s)?-?(?:#|tag:))("[^"]*|[^\s"]*)$/is;

let lists = 0;

/**
 * @param {HTMLInputElement} input Holds tags with commas between them, or else a search.
 * @param {(path: string) => Promise<{tags: {name: string}[]}>} ask Calls the API.
 */
export function suggestTags(input, ask) {
  const list = Object.assign(document.createElement("datalist"), { id: `tags-${++lists}` });
  input.after(list);
  input.autocomplete = "off";
  const isSearch = input.type === "search";
  const spelt = (/** @type {string} */ name) => (isSearch && /\s/.test(name) ? `"${name}"` : name);
  let timer = 0;

  async function suggest() {
    const { value } = input;
    const [, before, typed] = (isSearch ? IN_A_SEARCH : IN_A_LIST).exec(value) ?? [];
    if (before === undefined) return list.replaceChildren();
    // Without suggestions, typing still works.
    const answer = await ask(`tags?q=${encodeURIComponent(typed)}`).catch(() => null);
    if (input.value !== value) return;
    const given = before.split(",").map((tag) => tag.trim());
    const names = (answer?.tags ?? []).map(({ name }) => name).filter((n) => !given.includes(n));
    input.setAttribute("list", list.id); // Only now, so that a search field looks like one.
    list.replaceChildren(...names.map((name) => new Option("", before + spelt(name))));
  }

  for (const type of ["focus", "input"]) {
    input.addEventListener(type, () => {
      clearTimeout(timer);
      timer = window.setTimeout(suggest, PAUSE_MILLISECONDS);
    });
  }
}

// What every page of the site gains from a script. All of them work without.
import { suggestTags } from "../sidebar/tags.js";
import { showTimesInOwnZone } from "./zone.js";

const root = new URL("../../", import.meta.url);

showTimesInOwnZone(root.pathname);
for (const input of document.querySelectorAll("input[data-tags]")) {
  suggestTags(/** @type {HTMLInputElement} */ (input), async (path) =>
    (await fetch(new URL(`api/${path}`, root))).json(),
  );
}

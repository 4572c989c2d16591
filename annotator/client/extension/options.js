import { byId, make } from "../sidebar/dom.js";
import { serverUrl, store } from "../sidebar/store.js";

const address = /** @type {HTMLInputElement} */ (byId("address"));

async function showSites() {
  /** @type {string[]} */
  const sites = (await store.get("sites")) ?? [];
  const rows = sites.map((site) => {
    const onclick = async () => {
      await store.set(
        "sites",
        sites.filter((other) => other !== site),
      );
      await showSites();
      await chrome.permissions.remove({ origins: [site] });
    };
    return make("li", {}, `${site} `, make("button", { className: "link", onclick }, "Remove"));
  });
  byId("sites").replaceChildren(...rows);
}

byId("server").addEventListener("submit", async (event) => {
  event.preventDefault();
  await store.set("server", address.value.replace(/\/*$/, "/"));
  byId("status").textContent = "Saved. Reload the pages that you are annotating.";
});

serverUrl().then((url) => (address.value = url));
showSites();

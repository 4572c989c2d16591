// Starts the sidebar once a page has greeted it.
import { HELLO } from "../page/messages.js";
import { byId } from "./dom.js";
import { Server } from "./server.js";
import { Sidebar } from "./sidebar.js";
import { isExtension, serverUrl, store } from "./store.js";

let isStarted = false;

addEventListener("message", async ({ data, origin, ports }) => {
  if (data?.type !== HELLO || !ports.length) return;
  // Any page can frame an extension's sidebar. On the web, the server says which pages may.
  const isInvited =
    !isExtension || (await chrome.runtime.sendMessage({ type: "check-pass", pass: data.pass }));
  if (!isInvited || isStarted) return;
  isStarted = true;

  const isOurSite = origin === location.origin;
  const server = new Server(await serverUrl(), isOurSite, isOurSite ? data.account : "");
  const sidebar = new Sidebar(
    server,
    ports[0],
    (link) => isOurSite || URL.parse(link)?.origin === origin,
  );

  byId("no-storage").hidden = await store.lasts();

  const form = /** @type {HTMLFormElement} */ (byId("connect"));
  byId("server").textContent = server.url;
  form.action = `${server.url}annotator/connect`;
  form.addEventListener("submit", (event) => {
    if (isExtension) {
      event.preventDefault();
      server.connectionUrl().then((url) => open(url, "_blank", "noopener"));
      return;
    }
    form.token.value = server.newToken();
    form.site.value = origin;
  });
  byId("disconnect").addEventListener("click", () =>
    server.disconnect().then(() => sidebar.sync()),
  );
});

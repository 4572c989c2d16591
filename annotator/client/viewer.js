// Annotating a cached copy on our own site. The copy runs no script, so we reach into its frame.
import { Agent } from "./page/agent.js";

const frame = /** @type {HTMLIFrameElement} */ (document.getElementById("copy"));
const sidebar = /** @type {HTMLIFrameElement} */ (document.getElementById("sidebar"));
const { link = "", id = "", src = "", account } = frame.dataset;

frame.addEventListener(
  "load",
  () => {
    const sidebarUrl = new URL("sidebar/sidebar.html", import.meta.url).href;
    const page = /** @type {Document} */ (frame.contentDocument);
    new Agent({ sidebarUrl, sidebar, page, account, copy: { link, id } });
  },
  { once: true },
);
frame.src = src;

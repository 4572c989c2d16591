// The one script that a site's owner adds. It is no module, so that a plain tag will do.
{
  const base = /** @type {HTMLScriptElement} */ (document.currentScript).src;
  const start = async () => {
    /** @type {typeof import("./page/agent.js")} */
    const { Agent } = await import(new URL("page/agent.js", base).href);
    new Agent({ sidebarUrl: new URL("sidebar/sidebar.html", base).href, startsClosed: true });
  };
  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", start);
  else start();
}

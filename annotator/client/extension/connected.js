// Where the server sends the user with a new token.
import { byId } from "../sidebar/dom.js";
import { Server } from "../sidebar/server.js";
import { serverUrl } from "../sidebar/store.js";

const answer = new URLSearchParams(location.hash.slice(1));
history.replaceState(null, "", location.pathname);

serverUrl().then(async (url) => {
  const isAccepted = await new Server(url, false).acceptToken(answer);
  byId("outcome").textContent = isAccepted ? "Connected" : "Not connected. Press “Connect” again.";
});

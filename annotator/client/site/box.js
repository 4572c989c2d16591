// The library's box: files can be dropped anywhere on the page, and show their progress.
import { make } from "../sidebar/dom.js";

const root = new URL("../../", import.meta.url);
const box = document.getElementById("box");
if (box instanceof HTMLFormElement) listen(box);

/** @param {HTMLFormElement} form */
function listen(form) {
  const part = (/** @type {string} */ selector) =>
    /** @type {HTMLInputElement} */ (form.querySelector(selector));
  const bar = /** @type {HTMLProgressElement} */ (form.querySelector("progress"));
  const chooser = part("[type=file]");

  /**
   * @param {string} doing Empty once it is done.
   * @param {number} [share] Unknown if it is left out.
   */
  function show(doing, share) {
    part(".working").hidden = !doing;
    part(".working span").textContent = doing;
    if (share === undefined) bar.removeAttribute("value");
    else bar.value = share;
  }

  /** @param {File[]} files */
  async function add(files) {
    /** @type {{cached: string, documents?: number}[]} */
    const kept = [];
    const problems = make("ul", { className: "errorlist nonfield" });
    part("[role=alert]").replaceChildren();
    for (const [file, recording] of paired(files)) {
      const report = (/** @type {number} */ share) =>
        share < 1 ? show(`Sending ${file.name}`, share) : show(`Reading ${file.name}`);
      try {
        report(0);
        kept.push(await upload(file, recording, report));
      } catch (error) {
        problems.append(make("li", {}, `${file.name}: ${/** @type {Error} */ (error).message}`));
      }
    }
    show("");
    chooser.value = "";
    if (problems.firstChild) {
      const others = make("a", { href: root.href }, `Show the ${kept.length} that worked`);
      if (kept.length) problems.append(make("li", {}, others));
      part("[role=alert]").replaceChildren(problems);
    } else if (kept.length) {
      const areSeveral = kept.length > 1 || kept[0].documents;
      location.assign(areSeveral ? root : new URL(`cached/${kept[0].cached.slice(-36)}`, root));
    }
  }

  chooser.multiple = true;
  chooser.addEventListener("change", () => add([...(chooser.files ?? [])]));
  form.addEventListener("submit", () => show("Fetching the page"));
  addEventListener("pageshow", () => show(""));
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    form.classList.add("over");
  });
  addEventListener("dragleave", () => form.classList.remove("over"));
  addEventListener("drop", (event) => {
    form.classList.remove("over");
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    add([...event.dataTransfer.files]);
  });
}

/**
 * A transcription and a recording that come together are one document.
 * @param {File[]} files
 */
function paired(files) {
  const transcription = files.find(({ name }) => /\.eaf$/i.test(name));
  const recording = files.find(({ type }) => /^(audio|video)\//.test(type));
  const arePair = files.length === 2 && transcription && recording;
  return arePair ? [[transcription, recording]] : files.map((file) => [file]);
}

/**
 * `fetch` tells nothing of an upload's progress.
 * @param {File} file
 * @param {File | undefined} recording
 * @param {(share: number) => void} report
 * @returns {Promise<{cached: string, documents?: number}>} Only an archive of several counts them.
 */
function upload(file, recording, report) {
  const [request, sent] = [new XMLHttpRequest(), new FormData()];
  sent.set("file", file);
  if (recording) sent.set("recording", recording);
  return new Promise((resolve, reject) => {
    request.upload.onprogress = ({ loaded, total }) => report(loaded / total);
    request.onerror = () =>
      reject(new Error("It could not be sent. Is it a folder, or too large?"));
    request.onload = () => {
      if (request.status === 201) return resolve(JSON.parse(request.responseText));
      const isOurs = request.getResponseHeader("Content-Type")?.startsWith("text/plain");
      reject(new Error(isOurs ? request.responseText : `The server answered ${request.status}.`));
    };
    request.open("POST", new URL("api/documents", root));
    request.send(sent);
  });
}

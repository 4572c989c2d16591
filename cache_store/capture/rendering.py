"""Running a page's scripts. Each request that it makes goes through our fetcher, and its guard."""

import time
from base64 import b64decode, b64encode
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from django.conf import settings

from cache_store.capture.chromium import BrowserFailed, Chromium, Message, running
from cache_store.capture.fetching import Answer, Fetcher
from cache_store.resources import Resource
from dwan_wire.errors import Refusal
from dwan_wire.turns import Turns, stepping_aside

_AT_ONCE = 6
_QUIET_SECONDS = 0.6
_SECONDS_TO_FINISH = 15
_NEEDLESS = ("Media", "Ping", "CSPViolationReport", "Prefetch", "Manifest", "EventSource")
_NOT_PASSED_ON = {
    "content-encoding",
    "content-length",
    "transfer-encoding",
    "connection",
    "alt-svc",
}
# What loads or fades in when it is scrolled to gets its chance.
_SCROLL = """(async () => {
  const rest = () => new Promise((resolve) => setTimeout(resolve, 60));
  const root = document.documentElement;
  for (let step = 1; step <= 30 && (step - 1) * innerHeight < root.scrollHeight; step++) {
    scrollTo({ top: step * innerHeight, behavior: "instant" });
    await rest();
  }
  scrollTo({ top: 0, behavior: "instant" });
})()"""
# A snapshot holds neither ticked boxes nor the styles of components, even as `style` elements.
_WRITE_DOWN = """(() => {
  const writeDown = (tree) => {
    for (const box of tree.querySelectorAll("input")) box.toggleAttribute("checked", box.checked);
    const inline = tree.host ? [...tree.styleSheets].filter(({ href }) => !href) : [];
    for (const { cssRules } of [...inline, ...tree.adoptedStyleSheets]) {
      const textContent = [...cssRules].map((rule) => rule.cssText).join("");
      const style = Object.assign(document.createElement("dwan-style"), { textContent });
      (tree.body ?? tree).append(style);
    }
    for (const { shadowRoot } of tree.querySelectorAll("*")) shadowRoot && writeDown(shadowRoot);
  };
  writeDown(document);
})()"""

_browsers = Turns(usual=1, spare=1)


def rendered(page: Resource, link: str, fetcher: Fetcher) -> bytes:
    """As MHTML. `page` is where `link` has led. Raises `BrowserFailed`."""
    with stepping_aside(), _browsers.taken("pages to render"):
        fetcher.restart_clock()
        return _Visit(fetcher, page.url + "".join(link.partition("#")[1:])).snapshot()


class _Visit:
    _browser: Chromium

    def __init__(self, fetcher: Fetcher, url: str) -> None:
        self._url = url
        self._fetcher, self._fetching = fetcher, ThreadPoolExecutor(_AT_ONCE)
        self._open_requests, self._last_busy = set[str](), time.monotonic()
        self._deadline = time.monotonic() + settings.DWAN_FETCH_SECONDS

    def snapshot(self) -> bytes:
        try:
            with running(
                settings.DWAN_FETCH_SECONDS + _SECONDS_TO_FINISH, self._on_event
            ) as browser:
                self._browser = browser
                # For the whole browser, and so for frames and workers too.
                browser.ask("Fetch.enable", patterns=[{"urlPattern": "*"}])
                browser.ask("Browser.setDownloadBehavior", behavior="deny")
                target = browser.ask("Target.createTarget", url="about:blank")["targetId"]
                tab = browser.ask("Target.attachToTarget", targetId=target, flatten=True)[
                    "sessionId"
                ]
                browser.ask("Page.enable", tab)
                browser.ask("Page.setBypassCSP", tab, enabled=True)
                if problem := browser.ask("Page.navigate", tab, url=self._url).get("errorText"):
                    raise BrowserFailed(problem)
                self._wait_for_quiet()
                with suppress(BrowserFailed):  # The page may lead on meanwhile.
                    browser.ask("Runtime.evaluate", tab, expression=_SCROLL, awaitPromise=True)
                self._wait_for_quiet()
                browser.ask("Runtime.evaluate", tab, expression=_WRITE_DOWN)
                return browser.ask("Page.captureSnapshot", tab)["data"].encode(errors="replace")
        finally:
            self._fetching.shutdown(wait=False, cancel_futures=True)

    def _wait_for_quiet(self) -> None:
        self._last_busy = now = time.monotonic()
        # A page that polls is never quiet.
        latest = now + (self._deadline - now) / 3
        while (now := time.monotonic()) < latest and (
            self._open_requests or now - self._last_busy < _QUIET_SECONDS
        ):
            time.sleep(0.05)

    def _on_event(self, event: Message) -> None:
        with suppress(RuntimeError):  # The visit is over.
            if event["method"] == "Fetch.requestPaused":
                self._open_requests.add(event["params"]["requestId"])
                self._fetching.submit(self._answer, event["params"])
            elif event["method"] == "Page.javascriptDialogOpening":
                tab = event["sessionId"]
                self._fetching.submit(
                    self._browser.tell, "Page.handleJavaScriptDialog", tab, accept=False
                )

    def _answer(self, paused: Message) -> None:
        name, answer = paused["requestId"], self._fetched(paused)
        if answer is None:
            # For any other reason, a frame would show an error page.
            self._browser.tell("Fetch.failRequest", requestId=name, errorReason="Aborted")
        else:
            headers = [
                {"name": n, "value": v}
                for n, v in answer.headers
                if n.lower() not in _NOT_PASSED_ON
            ]
            self._browser.tell(
                "Fetch.fulfillRequest",
                requestId=name,
                responseCode=answer.status,
                responsePhrase="OK",
                responseHeaders=headers,
                body=b64encode(answer.content).decode(),
            )
        self._last_busy = time.monotonic()
        self._open_requests.discard(name)

    def _fetched(self, paused: Message) -> Answer | None:
        request = paused["request"]
        # Many pages ask for their text by POST. Nothing that only changes things is let through.
        if paused["resourceType"] in _NEEDLESS or request["method"] not in (
            "GET",
            "POST",
            "OPTIONS",
        ):
            return None
        body = b"".join(
            b64decode(part.get("bytes", "")) for part in request.get("postDataEntries", ())
        )
        with suppress(Refusal):
            return self._fetcher.exchange(
                request["method"], request["url"], request["headers"], body, self._url
            )
        return None

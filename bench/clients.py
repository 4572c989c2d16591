"""What the real clients send. The sidebar's part follows annotator/client/sidebar."""

import json
import re
from base64 import b64encode

from bench.corpus import plan
from bench.server import ROOT

Headers = dict[str, str]

JSON_LD = 'application/ld+json; profile="http://www.w3.org/ns/anno.jsonld"'
LISTING, SAVING = "/api/annotator/page", "/api/annotator/notes"
NEW_LINK = "https://new.example/"
_NEW_TEXT = "The marsh was quiet that spring. " * 6
NEW_XML = (
    '<annotation xmlns="http://www.dasish.eu/ns/addit"><headline>New</headline><body><textBody>'
    f"<mimeType>text/plain</mimeType><body>{_NEW_TEXT}</body></textBody></body>"
    f"<targets><targetInfo><link>{NEW_LINK}</link></targetInfo></targets></annotation>"
)
NEW_W3C = json.dumps(
    {
        "@context": "http://www.w3.org/ns/anno.jsonld",
        "type": "Annotation",
        "motivation": "commenting",
        "body": [
            {"type": "TextualBody", "value": _NEW_TEXT, "format": "text/markdown"},
            {"type": "TextualBody", "value": "marsh", "purpose": "tagging"},
        ],
        "target": {"source": NEW_LINK, "selector": plan.selectors(0)},
    }
)
_BROWSER = {"Accept-Encoding": "gzip", "Accept-Language": "en-GB,en;q=0.9"}
_FETCH = _BROWSER | {"Accept": "*/*", "Content-Type": "application/json"}


def by_token(token: str) -> Headers:
    return {"Authorization": f"Bearer {token}"}


def by_password(login: str, password: str) -> Headers:
    return {"Authorization": f"Basic {b64encode(f'{login}:{password}'.encode()).decode()}"}


def browser(cookie: str) -> Headers:
    accepted = "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"
    return _BROWSER | {"Accept": accepted} | ({"Cookie": cookie} if cookie else {})


def sidebar(token: str) -> Headers:
    """On another site's page."""
    return _FETCH | by_token(token)


def sidebar_in_reader(cookie: str, origin: str) -> Headers:
    return _FETCH | {"Cookie": cookie, "Origin": origin, "Sec-Fetch-Site": "same-origin"}


def poll_seconds() -> float:
    script = (ROOT / "annotator/client/sidebar/sidebar.js").read_text()
    (milliseconds,) = re.findall(r"POLL_MILLISECONDS = (\d+)", script)
    return int(milliseconds) / 1000


def listing(link: str, state: str = "", copy: str | None = None) -> str:
    asked: dict[str, object] = {"link": link, "images": [], "drafted": [], "copy": copy}
    return json.dumps(asked | {"versions": True, "state": state})


def placing(link: str, text: str, copy: str | None = None) -> tuple[str, str]:
    """The path and the body. It follows each listing that has changed."""
    path = "/api/annotator/places" if copy else "/api/remap"
    return path, json.dumps({"link": link, "text": text, "copy": copy, "versions": True})


def new_note(key: str, page: int) -> str:
    target = {"source": plan.page_link(page), "label": plan.title(page)}
    targets = [target | {"selector": plan.selectors(plan.notes_on(page)[plan.REPLY])}]
    text = f"{_NEW_TEXT}{key}"
    return json.dumps({"key": key, "text": text, "audience": "everyone", "targets": targets})

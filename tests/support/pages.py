"""Pages as a browser without scripts uses them: by their links, labels and buttons."""

from urllib.parse import urlencode, urljoin

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client, TestCase
from lxml import html

from tests.support.client import PASSWORD


class Page:
    def __init__(self, visitor, url, response):
        self.visitor, self.url = visitor, url
        self.status, self.headers = response.status_code, response.headers
        self.source = response.getvalue().decode()
        self.root = html.fromstring(self.source or "<p>")

    def __repr__(self):
        return f"<{self.status} {self.url} {self.text[:1500]}>"

    @property
    def text(self):
        return " ".join(self.root.text_content().split())

    def __contains__(self, text):
        return text in self.text

    def texts(self, selector):
        return [" ".join(node.text_content().split()) for node in self.root.cssselect(selector)]

    def follow(self, text):
        link, *_ = (a for a in self.root.iter("a") if text in a.text_content())
        return self.visitor.open(urljoin(self.url, link.get("href")))

    def download(self, text):
        link, *_ = (a for a in self.root.iter("a") if text in a.text_content())
        return self.visitor.client.get(urljoin(self.url, link.get("href"))).getvalue()

    def press(self, label, **values):
        """Submit the form of the button with this text or accessible name."""
        buttons = [
            button
            for button in self.root.xpath("//button[not(@hidden)] | //input[@type='submit']")
            if label
            in (
                " ".join(button.text_content().split()),
                button.get("aria-label"),
                button.get("value"),
            )
        ]
        assert buttons, f"No button {label!r} in {self}"
        button = buttons[0]
        form = next(button.iterancestors("form"))
        assert set(values) <= set(form.inputs.keys()), f"No such field in {form.inputs.keys()}"
        # A browser drops the line break that follows <textarea>.
        areas = {area.name for area in form.iter("textarea")}
        kept = [(k, v.removeprefix("\n") if k in areas else v) for k, v in form.form_values()]
        fields = [*((k, v) for k, v in kept if k not in values), *values.items()]
        if button.get("name"):
            fields.append((button.get("name"), button.get("value", "")))
        url = urljoin(self.url, button.get("formaction") or form.get("action", ""))
        data = urlencode(fields, doseq=True)
        return (
            self.visitor.open(url, data)
            if form.method == "POST"
            else self.visitor.open(f"{url.partition('?')[0]}?{data}")
        )


class Visitor:
    def __init__(self, **environ):
        self.client = Client(enforce_csrf_checks=True, headers={"Accept": "text/html"}, **environ)

    def open(self, url, posted=None):
        with TestCase.captureOnCommitCallbacks(execute=True):
            if posted is None:
                response = self.client.get(url)
            else:
                response = self.client.post(url, posted, "application/x-www-form-urlencoded")
        if response.status_code == 302:
            return self.open(urljoin(url, response["Location"]))
        return Page(self, url, response)

    def forge(self, url, **fields):
        """Post what no page has offered."""
        token = self.client.cookies["csrftoken"].value
        return self.open(url, urlencode(fields | {"csrfmiddlewaretoken": token}, doseq=True))

    def sign_in(self, login, password=PASSWORD):
        return self.open("/login").press("Sign in", username=login, password=password)


def browse(caller, url="/"):
    """Open a page, or the page of an href, as this member of the cast."""
    if not hasattr(caller, "visitor"):
        caller.visitor = Visitor()
        if caller.principal:
            caller.visitor.sign_in(caller.principal.username)
    return caller.visitor.open(url.removeprefix("/api"))


def framed(caller, cached):
    return browse(caller, browse(caller, cached).root.find(".//iframe").get("src"))


def upload(caller, url="/annotator", **files):
    browse(caller, "/annotator")
    client = caller.visitor.client
    fields = {name: SimpleUploadedFile(*file) for name, file in files.items()}
    fields |= {"action": "file", "csrfmiddlewaretoken": client.cookies["csrftoken"].value}
    response = client.post(url, fields)
    if response.status_code == 302:
        return browse(caller, response["Location"])
    return Page(caller.visitor, url, response)

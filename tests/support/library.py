"""Notes and documents, made as the sidebar and the library's box make them."""

import json
from urllib.parse import urlencode

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from tests.support.documents import LINK


def highlight(caller, quote="", text="", *, link=LINK, title="", audience="me", **more):
    """The href of a new note."""
    target = {"source": link} | ({"label": title} if title else {})
    if quote:
        target["selector"] = {"type": "TextQuoteSelector", "exact": quote}
    note = {"key": repr((quote, text, link, title, more))[-100:], "text": text, "targets": [target]}
    sent = json.dumps(note | {"audience": audience} | more)
    reply = caller.post("annotator/notes", sent, "application/json")
    assert reply.status == 200, reply
    return reply.headers["Location"]


def post_file(caller, name, content):
    content = content.encode() if isinstance(content, str) else content
    body = encode_multipart(BOUNDARY, {"file": SimpleUploadedFile(name, content)})
    return caller.post("documents", body, MULTIPART_CONTENT)


def add_file(caller, name, content):
    reply = post_file(caller, name, content)
    assert reply.status == 201, reply
    return reply.json


def add_link(caller, link):
    reply = caller.post("documents", json.dumps({"link": link}), "application/json")
    assert reply.status == 201, reply
    return reply.json


def documents(caller, **query):
    reply = caller.get(f"documents?{urlencode(query)}")
    assert reply.status == 200, reply
    return reply.json["documents"]


def titles(caller, **query):
    return [document["title"] for document in documents(caller, **query)]


def article(title, *paragraphs, **meta):
    head = "".join(f'<meta name="{name}" content="{value}">' for name, value in meta.items())
    body = "".join(f"<p>{paragraph}</p>" for paragraph in paragraphs)
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title>{head}{body}'
    )

import json

from tests.support.documents import LINK
from tests.support.w3c import dwan_href, post, web_annotation

PARAGRAPHS = [
    "The council met on Monday to discuss the future of the northern marsh and its reed beds.",
    "After a long debate the members accepted the offer from the regional water board.",
    "A farmer objected that the ditches would flood his lower meadow in every wet spring.",
    "The minutes were read aloud, and the meeting closed shortly before ten in the evening.",
]
REVISED = [
    PARAGRAPHS[3],
    "🦉🦉 Visitors should know that a farmer objected to parking on the lane last year.",
    PARAGRAPHS[0],
    PARAGRAPHS[1].replace("accepted", "refused"),
]


def as_html(paragraphs):
    body = "".join(f"<p>{text}</p>\n" for text in paragraphs)
    return (
        f'<!doctype html><title>Minutes</title><script>var the = 1</script><div id="a">{body}</div>'
    )


def quoting(exact, text="\n".join(PARAGRAPHS)):  # noqa: B008
    start = text.index(exact)
    end = start + len(exact)
    context = {"prefix": text[max(start - 32, 0) : start], "suffix": text[end : end + 32]}
    return {"type": "TextQuoteSelector", "exact": exact} | context


def annotate(caller, selector, link=LINK, query="", **properties):
    target = {"source": link, "selector": selector}
    return dwan_href(
        post(caller, web_annotation(target=target, **properties), f"/w3c/annotations/{query}")
    )


def remap(caller, link=LINK, **page):
    reply = caller.post("remap", json.dumps({"link": link} | page), "application/json")
    assert reply.status == 200, reply
    return reply.json["results"]

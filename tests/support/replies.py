"""Every XML reply that a test sees is checked against the schemas here."""

import json
from functools import cache

from lxml import etree

from tests.support.shared_data import ROOT, SHARED

NAMESPACE = "http://www.dasish.eu/ns/addit"
OUR_SCHEMA = ROOT / "dwan_wire" / "xml" / "schema" / "DASISH-schema.xsd"
PUBLISHED_SCHEMA = SHARED / "dwan" / "DASISH-schema.xsd"


class _LocalXmlSchema(etree.Resolver):
    def resolve(self, url, public_id, context):
        if url.startswith("http") and url.endswith("/xml.xsd"):
            return self.resolve_filename(str(PUBLISHED_SCHEMA.with_name("xml.xsd")), context)
        return None


@cache
def _schema(path):
    parser = etree.XMLParser(no_network=True)
    parser.resolvers.add(_LocalXmlSchema())
    return etree.XMLSchema(etree.parse(path, parser))


def validated(content):
    root = etree.fromstring(content, etree.XMLParser(huge_tree=True))
    assert root.prefix is None
    _schema(OUR_SCHEMA).assertValid(root)
    if PUBLISHED_SCHEMA.exists() and not (published := _schema(PUBLISHED_SCHEMA)).validate(root):
        # The one departure that the protocol allows: a user's link that is no URI.
        assert all("}link': " in error.message for error in published.error_log), (
            published.error_log
        )
    return root


class Reply:
    def __init__(self, status, headers, content):
        self.status, self.headers, self.content = status, headers, content
        is_xml = headers.get("Content-Type") == "application/xml; charset=utf-8"
        is_dwan = is_xml and content and b"\n<root>" not in content[:60]  # Else DRF's own XML.
        self.root = validated(content) if is_dwan else None

    def __repr__(self):
        return f"<{self.status} {self.content[:400]!r}>"

    @property
    def text(self):
        return self.content.decode()

    @property
    def json(self):
        return json.loads(self.content)

    def all(self, path):
        """Elements or attribute values, by a path without prefixes such as `action/object`."""
        assert self.root is not None, self
        steps = (step if step[0] in "@*" else f"d:{step}" for step in path.split("/"))
        return self.root.xpath("//" + "/".join(steps), namespaces={"d": NAMESPACE})

    def values(self, path):
        return [str(hit) if isinstance(hit, str) else hit.text or "" for hit in self.all(path)]

    def value(self, path):
        (value,) = self.values(path)
        return value

    @property
    def rows(self):
        return {row.get("principalHref"): row.get("level") for row in self.all("permission")}

    @property
    def actions(self):
        return list(zip(self.values("action/message"), self.values("action/object"), strict=True))

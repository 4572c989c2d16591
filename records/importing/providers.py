"""Fetching records from where a portal says that they are."""

from io import BytesIO
from urllib.parse import quote, urlsplit

from lxml import etree
from lxml.builder import ElementMaker

from annotations.values.links import page_key
from cache_store.capture.fetching import Fetcher
from dwan_wire.errors import BadInput, quoted
from principals.models import Principal
from records.documents.formats import FORMATS
from records.importing.envelopes import BIOCASE
from records.importing.run import RecordImport
from records.services.versions import Supply

_MAX_RESULTS = 100


def fetch_records(user: Principal, url: str) -> RecordImport:
    resource = Fetcher(user).get(url)
    address = _without_search(url)
    # A server's charset is often only its default, so a declaration in the file comes first.
    charset = None if b"encoding" in resource.content[:100] else resource.charset or None
    job = RecordImport(user, Supply(address, provider=provider_key(address)), charset)
    job.run_through(BytesIO(resource.content))
    return job


def provider_key(url: str) -> str:
    """The whole address counts, since one host serves many collections and many strangers."""
    return page_key(_without_search(url))


def _without_search(url: str) -> str:
    """Nor with a password, since the address is shown to everyone."""
    parts = urlsplit(url.strip())
    kept = [pair for pair in parts.query.split("&") if pair and not pair.startswith("query=")]
    host = parts.netloc.rpartition("@")[2]
    return parts._replace(netloc=host, query="&".join(kept), fragment="").geturl()


def biocase_url(provider: str, protocol: str, namespace: str, ids: tuple[str, str, str]) -> str:
    if protocol.rstrip("/") != BIOCASE:
        raise BadInput(f"protocolURI={quoted(protocol)} is not supported. Use {BIOCASE}.")
    known = next((f for f in FORMATS.values() if f.namespace == namespace and not f.terms), None)
    if known is None:
        raise BadInput(f"formatURI={quoted(namespace)} is not supported. Ask for ABCD 2.06.")
    make = ElementMaker(namespace=BIOCASE, nsmap={None: BIOCASE})
    paths = (p if p.startswith("/") else "/".join(["", *known.spine, p]) for p in known.ids)
    tests = [make.equals(value, path=path) for path, value in zip(paths, ids, strict=True) if value]
    condition = tests.pop()
    while tests:  # The protocol's `and` takes exactly two operands.
        condition = make("and", tests.pop(), condition)
    search = make.search(
        make.requestFormat(namespace),
        make.responseFormat(namespace, start="0", limit=str(_MAX_RESULTS)),
        make.filter(condition),
        make.count("false"),
    )
    request = make.request(make.header(make.type("search")), search)
    query = quote(etree.tostring(request, encoding="UTF-8", xml_declaration=True), safe="")
    address = provider.partition("#")[0].rstrip("&?")
    return f"{address}{'&' if '?' in address else '?'}query={query}"

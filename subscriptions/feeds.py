"""The newest results of a search, as Atom."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.feedgenerator import Atom1Feed
from django.utils.html import format_html, linebreaks
from django.utils.text import Truncator
from rest_framework.permissions import AllowAny
from rest_framework.request import Request

from annotations.display.bodies import excerpt
from annotations.display.captions import Caption, captions_of
from annotations.dwan.listing import FILTERS, read_request
from annotations.models import Annotation
from annotations.pages.forms import SearchForm
from annotations.search.filters import Filters, search
from annotations.search.xpath import matching_keys
from annotations.values.email_masking import masked, masked_headline, masked_xml
from annotations.values.notes import DEFAULT_COLOUR
from dwan_wire.hrefs import absolute_url, parse_id
from dwan_wire.http.describing import Operation, content
from dwan_wire.http.query import Query
from dwan_wire.http.viewsets import DwanViewSet
from dwan_wire.text import clean_text
from notebooks.models import Notebook
from principals.models import Principal
from principals.views.access import visitor
from records.forms.searching import CORRECTION_FILTERS, AnnotationSearchForm
from records.search import find_annotations
from subscriptions.signed_links import feed_reader

_ENTRIES = 50
_EXCERPT_LENGTH = 2000
_QUOTE = '<blockquote style="border-left: 4px solid {}; padding-left: 8px">{}</blockquote>'
_ATOM = content("application/atom+xml")
_KEY = {"key": "From the feed's link in the pages, in place of a sign-in"}


class FeedViewSet(DwanViewSet):
    section = "Feeds, with no sign-in for what is published"
    permission_classes = [AllowAny]

    @Operation("A search", _ATOM, query={**FILTERS, "notebook": "A notebook's id", **_KEY})
    def annotations(self, request: Request) -> HttpResponse:
        """Takes the parameters of the home page, and those of `api/annotations`."""
        reader, title, notebooks = self._reader(), "Annotations", []
        if notebook_id := request.GET.get("notebook"):
            notebooks = [Notebook.objects.fetch(reader, parse_id(notebook_id))]
            title = str(notebooks[0])
        form, asked = SearchForm(request.GET, notebooks), read_request(Query(request._request))
        form.check()
        found = search(reader, form.filters(), None if asked.xpath else _ENTRIES)
        if (more := replace(asked.filters, q="")) != Filters():
            found &= search(reader, more)
        found = found.order_by("-created", "-pk")
        if asked.xpath:
            matching = matching_keys(found, asked.xpath, str if reader else masked_xml)
            found = found.filter(pk__in=matching[:_ENTRIES])
        keys = list(found.values_list("pk", flat=True)[:_ENTRIES])
        rows = Annotation.objects.select_related("owner").defer("search_text").in_bulk(keys)
        annotations = (rows[key] for key in keys if key in rows)
        return _atom(request._request, reader, title, "home", annotations)

    @Operation("A search of corrections", _ATOM, query={**CORRECTION_FILTERS, **_KEY})
    def corrections(self, request: Request) -> HttpResponse:
        reader = self._reader()
        found = find_annotations(reader, AnnotationSearchForm(request.GET).criteria())
        newest = found.order_by("-annotation__modified")[:_ENTRIES]
        annotations = (row.annotation for row in newest)
        return _atom(request._request, reader, "Corrections", "record-annotations", annotations)

    def _reader(self) -> Principal | None:
        if "key" in self.request.GET:
            return feed_reader(self.request.path, self.request.GET)
        return visitor(self.request)


def _atom(
    request: HttpRequest,
    reader: Principal | None,
    title: str,
    page: str,
    annotations: Iterable[Annotation],
) -> HttpResponse:
    query = request.GET.copy()
    query.pop("key", None)
    suffix = f"?{query.urlencode()}" if query else ""
    terms = ", ".join(str(value) for name, value in query.items() if value and name != "notebook")
    feed = Atom1Feed(
        title=clean_text(f"{title}: {terms}" if terms else title) + " · DWAN",
        link=absolute_url(request, reverse(page) + suffix),
        description="",
        feed_url=absolute_url(request, request.get_full_path()),
        feed_guid=absolute_url(request, request.path + suffix),
    )
    for caption in captions_of(annotations, reader).values():
        annotation, headline = caption.annotation, caption.title
        author = clean_text(annotation.owner.public_name)
        if reader is None:
            headline, author = masked_headline(headline), masked(author)
        feed.add_item(
            title=headline,
            link=absolute_url(request, annotation.get_absolute_url()),
            description=_summary(caption, str if reader else masked),
            unique_id=f"urn:uuid:{annotation.uuid}",
            author_name=author,
            pubdate=annotation.created,
            updateddate=annotation.modified,
        )
    headers = {"Cache-Control": "private, no-cache"}
    return HttpResponse(feed.writeString("utf-8"), content_type=feed.content_type, headers=headers)


def _summary(caption: Caption, shown: Callable[[str], str]) -> str:
    text = shown(excerpt(caption.annotation.comment, _EXCERPT_LENGTH))
    html = linebreaks(text, autoescape=True) if text else ""
    if caption.quote:
        quote = shown(Truncator(caption.quote).chars(_EXCERPT_LENGTH))
        html = f"{format_html(_QUOTE, caption.colour or DEFAULT_COLOUR, quote)}{html}"
    if caption.sources and not caption.is_holder:
        html += format_html("<p>On <cite>{}</cite></p>", shown(caption.document))
    return html

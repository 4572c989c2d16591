"""The routes that the sidebar uses, beside `remap` and those of the protocol."""

from datetime import timedelta
from typing import Any, NotRequired

from django.utils import timezone
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework_xml.renderers import XMLRenderer

from annotations.display.bodies import show_body
from annotations.models import Annotation
from annotations.search.mentions import may_share_with, unreached_by
from annotations.services import add_reader
from annotations.values.w3c.json_ld import Json
from annotator import services
from annotator.paged.reading import PagedReading
from annotator.reader.views import open_reading
from annotator.sidebar import people
from annotator.sidebar.listing import listing
from annotator.sidebar.notes import NOTE
from cache_store.json_api import RESULT, remapped_json
from cache_store.models import CachedRepresentation
from cache_store.passages.on_page import remap
from cache_store.remapping.page_text import PageText
from cache_store.services import join_copy
from dwan_wire.database.journal import LONGEST_SECONDS, REPEATABLE
from dwan_wire.database.transactions import one_transaction
from dwan_wire.hrefs import parse_id
from dwan_wire.http.describing import STRING, Operation, json_for, json_of, shape
from dwan_wire.http.json_writing import PlainJsonRenderer
from principals.api import JsonViewSet, fetch_principal
from principals.tokens import digest_of

_AUDIENCE = "^(me|everyone|file|(notebook|group):.+)$"


def _text(**options: Any) -> serializers.CharField:
    return serializers.CharField(allow_blank=True, default="", **options)


class PageSerializer(serializers.Serializer):
    link = serializers.CharField()
    images = serializers.ListField(child=serializers.CharField(), max_length=500, default=list)
    state = _text()
    drafted = serializers.ListField(child=serializers.CharField(), max_length=500, default=list)
    copy = serializers.UUIDField(allow_null=True, default=None, help_text="What the reader shows")
    versions = serializers.BooleanField(default=False, help_text="Add those of the same work")
    q = serializers.CharField(allow_blank=True, required=False, help_text="A search among them")


class PlacesSerializer(serializers.Serializer):
    copy = serializers.UUIDField()
    text = _text(trim_whitespace=False)


class TimeSerializer(serializers.Serializer):
    copy = serializers.UUIDField()
    start = serializers.IntegerField(min_value=0, max_value=10**10, allow_null=True)
    end = serializers.IntegerField(min_value=0, max_value=10**10, allow_null=True)
    tier = _text(trim_whitespace=False)


class NoteSerializer(serializers.Serializer):
    headline = _text()
    text = _text(trim_whitespace=False)
    tags = serializers.ListField(child=serializers.CharField(), default=list)
    relation = _text()
    colour = serializers.RegexField("^#[0-9a-fA-F]{6}$", allow_blank=True, default="")
    replyTo = _text(source="parent")
    audience = serializers.RegexField(_AUDIENCE, default="me", help_text="An edit only adds it")


class NewNoteSerializer(NoteSerializer):
    key = serializers.CharField(max_length=100)
    targets = serializers.ListField(child=serializers.DictField(), default=list)
    copies = serializers.ListField(child=_text(), default=list)
    times = serializers.ListField(child=TimeSerializer(allow_null=True), default=list)
    addresses = serializers.ListField(child=_text(), default=list)
    keepsCredentials = serializers.BooleanField(source="keeps_credentials", default=False)


class PreviewSerializer(serializers.Serializer):
    text = _text(trim_whitespace=False)


class PeopleSerializer(serializers.Serializer):
    q = _text(max_length=200)
    audience = serializers.RegexField(_AUDIENCE, default="me")
    copy = serializers.UUIDField(allow_null=True, default=None, help_text="For the audience `file`")
    note = _text(allow_null=True, help_text="The note that is being edited")
    replyTo = _text(source="parent", allow_null=True)


class ReaderSerializer(serializers.Serializer):
    id = serializers.CharField()


_ADDRESS = shape("safe", "whole", credentials=[str], hasPassword=bool)
_NOTES = shape("state", "me", audiences=[shape("value", "label")], notes=[NOTE], drafted=[_ADDRESS])
_IDS = {"type": "array", "items": STRING, "nullable": True}
_FOUND = shape("problem", like=_NOTES, matching=_IDS)
_LISTING = json_of(_FOUND | {"required": ["state"]})  # No notes, if it is the state that was sent.
_PLACED = json_of(shape(results=[shape(like=RESULT, page=NotRequired[shape("label", index=int)])]))
_SAVED = json_of(shape("id", targets=[shape("id")], unreached=[shape("id", "name")], mayShare=bool))
_PEOPLE = json_of(shape(people=[shape("id", "name", "mention")]))
_EXAMPLE = {"key": "1", "text": "Owls", "targets": [{"source": "https://example.org/"}]}


class SidebarViewSet(JsonViewSet):
    section = "The annotator's sidebar"
    renderer_classes = [PlainJsonRenderer, XMLRenderer]

    @Operation("A page's notes, ready to show", _LISTING, json_for(PageSerializer, link="urn:a"))
    def page(self, request: Request) -> Response:
        answer, places = listing(self.caller, self.validated(PageSerializer))
        expiry = getattr(request.session, "expiry", None)
        lasts = not expiry or expiry > timezone.now() + timedelta(seconds=LONGEST_SECONDS)
        if answer.keys() == {"state"} and lasts:
            request.META[REPEATABLE] = places
        return Response(answer)

    @Operation("Render a draft", json_of(shape("html")), json_for(PreviewSerializer, text="*Owls*"))
    def preview(self, request: Request) -> Response:
        text = self.validated(PreviewSerializer)["text"]
        unsaved = Annotation(owner=self.caller, body_content=text, body_type="text/markdown")
        return Response({"html": show_body(unsaved).html})

    @Operation("Whom a note can mention", _PEOPLE, json_for(PeopleSerializer, q="a"))
    def people(self, request: Request) -> Response:
        asked = self.validated(PeopleSerializer)
        typed = asked["q"].removeprefix("@")
        if aid := asked["note"] or asked["parent"]:
            found = people.for_thread(self.caller, typed, parse_id(aid))
        else:
            found = people.for_audience(self.caller, typed, asked["audience"], asked["copy"])
        return Response({"people": found})

    @Operation("Find a copy's passages in its text", _PLACED, json_for(PlacesSerializer))
    def places(self, request: Request) -> Response:
        asked = self.validated(PlacesSerializer)
        reading = open_reading(self.caller, asked["copy"])
        if not isinstance(reading, PagedReading):
            found = remap(reading.uses(), PageText(asked["text"]))
            return Response({"results": list(map(remapped_json, found))})
        found = remap(reading.uses(), reading.text())
        results = list(map(remapped_json, found))
        placed = [result for result in results if result["start"] is not None]
        pages = reading.pages_at([result["start"] for result in placed])
        for result, (index, label) in zip(placed, pages, strict=True):
            result["page"] = {"index": index, "label": label}
        return Response({"results": results})

    @Operation("Save a draft, at most once", _SAVED, json_for(NewNoteSerializer, **_EXAMPLE))
    def create(self, request: Request) -> Response:
        return self._saved(self._save(self.validated(NewNoteSerializer)))

    @Operation("Edit a note", _SAVED, json_for(NoteSerializer, text="Owls"))
    def update(self, request: Request, aid: str) -> Response:
        note = self.validated(NoteSerializer)
        return self._saved(services.edit_and_share(self.caller, parse_id(aid), note, self.if_match))

    @Operation("Let someone read a note in its thread", takes=json_for(ReaderSerializer))
    def add_reader(self, request: Request, aid: str) -> Response:
        person = fetch_principal(self.validated(ReaderSerializer)["id"])
        add_reader(self.caller, parse_id(aid), person)
        return Response(status=204)

    @Operation("Revoke the caller's token")
    def revoke_token(self, request: Request) -> Response:
        secret = request.META.get("HTTP_AUTHORIZATION", "").partition(" ")[2].strip()
        self.caller.tokens.filter(digest=digest_of(secret)).delete()
        return Response(status=204)

    @one_transaction
    def _save(self, note: Json) -> Annotation:
        annotation = services.save_new_note(self.caller, note)
        # A target that was chosen in a cached copy keeps that very copy.
        for use, cid in zip(annotation.current_uses(), note["copies"], strict=False):
            if cid:
                cached = CachedRepresentation.objects.fetch(self.caller, parse_id(cid))
                join_copy(self.caller, use.target, cached, annotation.uuid)
        return annotation

    def _saved(self, annotation: Annotation) -> Response:
        unreached = unreached_by(annotation, self.caller)
        details = {
            "id": str(annotation.uuid),
            "targets": [{"id": str(use.target.uuid)} for use in annotation.current_uses()],
            "unreached": [{"id": str(each.uuid), "name": each.public_name} for each in unreached],
            "mayShare": may_share_with(unreached, annotation, self.caller),
        }
        return Response(details, headers={"Location": annotation.href})

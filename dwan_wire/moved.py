"""Released modules that have moved. Importing an old name gives the module at its new one."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "annotations.bodies": "annotations.values.bodies",
    "annotations.coltime": "annotations.values.coltime",
    "annotations.display.notes": "annotations.values.notes",
    "annotations.drafts": "annotations.values.drafts",
    "annotations.exporting": "annotations.transfer.exporting",
    "annotations.forms": "annotations.pages.forms",
    "annotations.importing": "annotations.transfer.importing",
    "annotations.links": "annotations.values.links",
    "annotations.targets": "annotations.services.targets",
    "annotations.text_fragments": "annotations.values.text_fragments",
    "annotations.time_places": "annotations.values.time_places",
    "annotations.views": "annotations.pages",
    "annotations.w3c.bodies": "annotations.values.w3c.bodies",
    "annotations.w3c.open_annotation": "annotations.values.w3c.open_annotation",
    "annotations.w3c.outline": "annotations.values.w3c.outline",
    "annotations.w3c.selectors": "annotations.values.w3c.selectors",
    "annotations.w3c.values": "annotations.values.w3c.json_ld",
    "annotator.api": "annotator.sidebar.api",
    "annotator.connecting": "annotator.sidebar.connecting",
    "annotator.notes": "annotator.sidebar.notes",
    "annotator.packages": "annotator.sidebar.packages",
    "annotator.timed": "annotator.timeline",
    "annotator.timed.page": "annotator.timeline.reading",
    "cache_store.capture.inlining": "cache_store.formats.html.inlining",
    "cache_store.markup": "cache_store.formats.html.markup",
    "cache_store.remapping.pages": "cache_store.passages.on_page",
    "cache_store.templatetags": "annotator.templatetags",
    "cache_store.timed": "cache_store.formats.transcription",
    "cache_store.timed.comments": "annotator.timeline.comments",
    "cache_store.timed.files": "annotator.timeline.files",
    "cache_store.viewing": "cache_store.passages",
    "cache_store.viewing.highlights": "cache_store.formats.html.highlights",
    "cache_store.viewing.viewer": "annotator.reader.reading",
    "dwan_wire.etags": "dwan_wire.http.etags",
    "dwan_wire.forms": "dwan_wire.http.forms",
    "dwan_wire.json_parsing": "dwan_wire.http.json_parsing",
    "dwan_wire.json_streaming": "dwan_wire.http.json_streaming",
    "dwan_wire.multipart": "dwan_wire.http.multipart",
    "dwan_wire.negotiation": "dwan_wire.http.negotiation",
    "dwan_wire.paging": "dwan_wire.http.paging",
    "dwan_wire.parsers": "dwan_wire.http.parsers",
    "dwan_wire.progress": "dwan_wire.http.progress",
    "dwan_wire.query": "dwan_wire.http.query",
    "dwan_wire.renderers": "dwan_wire.http.renderers",
    "dwan_wire.routes": "dwan_wire.http.routes",
    "dwan_wire.statements": "dwan_wire.database.statements",
    "dwan_wire.transactions": "dwan_wire.database.transactions",
    "dwan_wire.viewsets": "dwan_wire.http.viewsets",
    "dwan_wire.xml_parsing": "dwan_wire.xml.parsing",
    "dwan_wire.xml_reading": "dwan_wire.xml.reading",
    "dwan_wire.xml_streaming": "dwan_wire.xml.streaming",
    "dwan_wire.xml_writing": "dwan_wire.xml.writing",
}
"""A package takes its modules along, unless they have lines of their own."""


def new_name_of(name: str) -> str | None:
    package, _, module = name.rpartition(".")
    return MOVED.get(name) or (f"{MOVED[package]}.{module}" if package in MOVED else None)


class _OldNames(MetaPathFinder, Loader):
    def find_spec(self, fullname: str, *_: object, **__: object) -> ModuleSpec | None:
        new_name = new_name_of(fullname)
        return ModuleSpec(fullname, self, loader_state=new_name) if new_name else None

    def exec_module(self, module: ModuleType) -> None:
        # The very same module, so that no class or signal exists twice.
        assert module.__spec__
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


def keep_old_names() -> None:
    sys.meta_path.insert(0, _OldNames())

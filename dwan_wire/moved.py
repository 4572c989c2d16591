"""Released modules that have moved. Importing an old name gives the module at its new one."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType


def _into(old: str, new: str, *modules: str) -> dict[str, str]:
    return {f"{old}.{module}": f"{new}.{module}" for module in modules}


MOVED = {
    **_into("annotations", "annotations.values", "bodies", "coltime", "drafts", "links"),
    **_into("annotations", "annotations.values", "text_fragments", "time_places"),
    **_into("annotations", "annotations.transfer", "exporting", "importing"),
    "annotations.display.notes": "annotations.values.notes",
    "annotations.forms": "annotations.pages.forms",
    "annotations.targets": "annotations.services.targets",
    "annotations.views": "annotations.pages",
    **_into("annotations.w3c", "annotations.values.w3c", "bodies", "open_annotation", "outline"),
    **_into("annotations.w3c", "annotations.values.w3c", "selectors"),
    "annotations.w3c.values": "annotations.values.w3c.json_ld",
    **_into("annotator", "annotator.sidebar", "api", "connecting", "notes", "packages"),
    "annotator.timed": "annotator.timeline",
    "annotator.timed.page": "annotator.timeline.reading",
    "cache_store.capture.inlining": "cache_store.formats.html.inlining",
    "cache_store.markup": "cache_store.formats.html.markup",
    "cache_store.remapping.pages": "cache_store.passages.on_page",
    "cache_store.templatetags": "annotator.templatetags",
    **_into("cache_store.timed", "annotator.timeline", "comments", "files"),
    "cache_store.timed": "cache_store.formats.transcription",
    "cache_store.viewing": "cache_store.passages",
    "cache_store.viewing.highlights": "cache_store.formats.html.highlights",
    "cache_store.viewing.viewer": "annotator.reader.reading",
    **_into("dwan_wire", "dwan_wire.http", "etags", "forms", "json_parsing", "json_streaming"),
    **_into("dwan_wire", "dwan_wire.http", "multipart", "negotiation", "paging", "parsers"),
    **_into("dwan_wire", "dwan_wire.http", "progress", "query", "renderers", "routes", "viewsets"),
    **_into("dwan_wire", "dwan_wire.database", "statements", "transactions"),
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

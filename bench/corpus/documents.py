"""A web page and a PDF with their files and notes, made by the services."""

import typst
from django.core.files.uploadedfile import SimpleUploadedFile

from annotations.values.w3c.json_ld import Json
from annotator.services import save_new_note
from annotator.uploads import keep_files
from bench.corpus import plan
from cache_store.services import join_copy
from principals.models import Principal

_PAGE_NOTES, _PDF_NOTES = range(200), range(200, 250)


def add_web_copy() -> dict[str, str]:
    paragraphs = "".join(f"<p>{plan.paragraph(number)}</p>" for number in _PAGE_NOTES)
    page = f'<!doctype html><meta charset="utf-8"><title>A long reading</title>{paragraphs}'
    return _keep("reading.html", page.encode(), "https://course.example/reading", _PAGE_NOTES)


def add_pdf() -> dict[str, str]:
    settings = '#set document(title: "A paper", date: none)\n#set text(hyphenate: false)'
    source = "\n\n".join([settings, *map(plan.paragraph, _PDF_NOTES)])
    return _keep("paper.pdf", typst.compile(source.encode()), "", _PDF_NOTES)


def note(key: str, text: str, target: Json | None, **more: object) -> Json:
    """What the sidebar's route hands to its service."""
    blank: Json = {"headline": "", "relation": "", "colour": "", "parent": "", "tags": []}
    return blank | {"key": key, "text": text, "audience": "everyone", "targets": [target]} | more


def _keep(name: str, content: bytes, link: str, notes: range) -> dict[str, str]:
    reader = Principal.objects.get(pk=plan.ORDINARY)
    kept = keep_files(reader, SimpleUploadedFile(name, content), link=link)
    for place, number in enumerate(notes):
        author = Principal.objects.get(pk=number % 30 + 10)
        target = {"source": kept.link, "selector": plan.selectors(number, place * plan.PARAGRAPH)}
        text = "{} **{}** {}".format(*plan.phrases()[-3 * number - 4 :])
        tags = plan.tags()[number % 10 :][: number % 3]
        saved = save_new_note(author, note(str(number), text, target, tags=tags))
        join_copy(author, saved.current_uses()[0].target, kept.cached, saved.uuid)
    text = "".join(map(plan.paragraph, notes))
    return {"copy": str(kept.cached.uuid), "link": kept.link, "text": text}

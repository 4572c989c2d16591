"""Gives the annotations that are there their words, tags and titles."""

from typing import Any

from django.apps.registry import Apps
from django.db import migrations

from annotations.values.bodies import Body
from annotations.values.email_masking import masked_headline
from annotations.values.holders import names_a_copy
from annotations.values.searching.wording import keyed_tags, parts_of, section_of
from annotations.values.sources import quote_in, title_in
from dwan_wire.batches import batched

LABEL = 1
ANNOTATIONS_PER_BATCH = 100


def fill(apps: Apps, editor: object) -> None:
    annotation, use, wording, tagging = (
        apps.get_model("annotations", name)
        for name in ("Annotation", "TargetUse", "Wording", "Tagging")
    )
    keys = annotation.objects.order_by("pk").values_list("pk", flat=True)
    for batch in batched(list(keys), ANNOTATIONS_PER_BATCH):
        quotes: dict[int, list[str]] = {key: [] for key in batch}
        labels, first_links = [], dict[int, str]()
        uses = use.objects.filter(annotation__in=batch).order_by("position")
        columns = (
            "pk",
            "annotation",
            "position",
            "target__page_hash",
            "target__link",
            "target__w3c",
        )
        for key, note, position, page, link, form in uses.values_list(*columns).iterator(50):
            if position is not None:
                quotes[note].append(quote_in(link, form))
                first_links.setdefault(note, link)
            if label := title_in(form):
                labels.append((key, page, label))
        wordings, taggings = [], []
        columns = ("pk", "headline", "body_content", "body_type", "body_is_xml", "w3c")
        rows = annotation.objects.filter(pk__in=batch).order_by("pk").values_list(*columns)
        for note, headline, content, media_type, is_xml, document in rows.iterator(20):
            if (
                not content
                and document is None
                and names_a_copy(headline, first_links.get(note, ""))
            ):
                continue
            parts = parts_of(
                headline, Body(content, media_type, is_xml), document or {}, quotes[note]
            )
            wordings += [wording(annotation_id=note, **part._asdict()) for part in parts]
            tags = keyed_tags(document or {}).items()
            taggings += [tagging(annotation_id=note, key=key, name=name) for key, name in tags]
            if len(parts) > 1:  # Long notes are not held together.
                wording.objects.bulk_create(wordings, batch_size=200)
                wordings = []
        wording.objects.bulk_create(wordings)
        tagging.objects.bulk_create(taggings)
        name_pages(apps, labels)


def name_pages(apps: Apps, labels: list[tuple[int, str, str]]) -> None:
    title, naming = (apps.get_model("annotations", name) for name in ("Title", "Naming"))
    titles: dict[tuple[str, str], Any] = {}
    for page, text in {(page, text) for _, page, text in labels}:
        derived = {"words": section_of(text), "shows_address": masked_headline(text) != text}
        titles[page, text], _ = title.objects.get_or_create(
            page_hash=page, text=text, defaults=derived
        )
    naming.objects.bulk_create(
        naming(title=titles[page, text], use_id=use, kind=LABEL) for use, page, text in labels
    )


def empty(apps: Apps, editor: object) -> None:
    for name in ("Naming", "Title", "Tagging", "Wording"):
        apps.get_model("annotations", name).objects.all().delete()


class Migration(migrations.Migration):
    dependencies = [("annotations", "0007_words_and_titles")]
    operations = [migrations.RunPython(fill, empty)]

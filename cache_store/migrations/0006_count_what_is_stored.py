"""Gives what was stored before there were allowances its weight and its payer."""

from collections import Counter
from typing import Any

from django.apps.registry import Apps
from django.db import migrations
from django.db.models import BigIntegerField, Exists, F, Func, OuterRef, Subquery, Sum, Value
from django.db.models.functions import Coalesce

ROW_BYTES = 300


class Bytes(Func):
    template = "octet_length(%(expressions)s::text)"
    output_field = BigIntegerField()

    def as_sqlite(self, compiler: Any, connection: Any, **_: Any) -> Any:
        return self.as_sql(compiler, connection, template="length(CAST(%(expressions)s AS BLOB))")


def row_of(*fields: str) -> Any:
    weight: Any = Value(ROW_BYTES, BigIntegerField())
    for name in fields:
        weight += Coalesce(Bytes(name), 0, output_field=BigIntegerField())
    return weight


def count(apps: Apps, editor: object) -> None:
    revisions, uses, targets = (
        apps.get_model("annotations", name).objects for name in ("Revision", "TargetUse", "Target")
    )
    cached = apps.get_model("cache_store", "CachedRepresentation").objects
    blob = apps.get_model("cache_store", "Blob").objects.filter(pk=OuterRef("blob"))
    target = targets.filter(pk=OuterRef("target"))
    first = revisions.filter(annotation=OuterRef("annotation")).order_by("pk")

    revisions.update(
        counted_bytes=row_of("headline", "body_type", "body_content", "w3c", "targets", "sharing")
    )
    uses.update(
        counted_bytes=Subquery(target.values_list(row_of("link", "version", "w3c"))),
        added_by=Subquery(first.values("author")[:1]),
    )
    credit_later_authors(revisions, uses, first)
    older = uses.filter(target=OuterRef("target"), pk__lt=OuterRef("pk"))
    uses.filter(Exists(older)).update(is_reuse=True)
    cached.update(
        counted_bytes=row_of("media_type", "tool", "kind", "file_name")
        + Subquery(blob.values("size"))
    )

    notebooks = apps.get_model("notebooks", "Notebook").objects
    notebooks.update(counted_bytes=row_of("title"), named_by=F("owner"))

    used = Counter[int]()
    payers = ("author", "added_by", "uploader", "named_by")
    for rows, payer in zip((revisions, uses, cached, notebooks), payers, strict=True):
        used.update(dict(rows.values_list(payer).annotate(Sum("counted_bytes"))))
    allowance = apps.get_model("principals", "Allowance")
    allowance.objects.bulk_create(
        (allowance(principal_id=key, used_bytes=size) for key, size in used.items() if key),
        update_conflicts=True,
        unique_fields=["principal"],
        update_fields=["used_bytes"],
    )


def credit_later_authors(revisions: Any, uses: Any, first: Any) -> None:
    """A target was added by the author of the first revision that names it."""
    by_others = revisions.alias(first_author=Coalesce(Subquery(first.values("author")[:1]), 0))
    by_others = by_others.alias(who=Coalesce("author", 0)).exclude(who=F("first_author"))
    for annotation in set(by_others.values_list("annotation", flat=True)):
        named: set[str] = set()
        history = revisions.filter(annotation=annotation).order_by("pk")
        for author, kind, targets in history.values_list("author", "kind", "targets"):
            if kind == "erased":  # It may have named any of the rest, and copies go by this.
                break
            if added := set(targets) - named:
                uses.filter(annotation=annotation, target__uuid__in=added).update(added_by=author)
                named |= added


class Migration(migrations.Migration):
    dependencies = [
        ("annotations", "0006_counted_storage"),
        ("cache_store", "0005_counted_storage"),
        ("notebooks", "0002_counted_storage"),
        ("principals", "0002_counted_storage"),
    ]
    operations = [migrations.RunPython(count, migrations.RunPython.noop)]

from collections.abc import Iterable

from django.db.models import OuterRef, Q, TextField, Value
from django.db.models.functions import Concat

from annotations.access import AnnotationQuerySet
from annotations.models import Annotation, TargetUse
from annotations.values.holders import HOLDER_PREFIX
from annotations.values.links import CONTENT_URN
from dwan_wire.database.reuse import one_step
from dwan_wire.database.subqueries import has_row


def is_holder(path: str = "") -> Q:
    """As `Annotation.is_holder_on`. `path` leads to the annotation, as in "annotation__"."""
    headline = Concat(Value(HOLDER_PREFIX), "target__link", output_field=TextField())
    first = TargetUse.objects.filter(annotation=OuterRef(f"{path}pk"), position=0)
    named = first.alias(headline=headline).filter(
        Q(target__link__startswith=CONTENT_URN) | Q(headline=OuterRef(f"{path}headline"))
    )
    silent = {"headline__startswith": HOLDER_PREFIX, "body_content": "", "w3c__isnull": True}
    return Q(**{path + name: value for name, value in silent.items()}) & has_row(named)


@one_step
def without_holders(annotations: AnnotationQuerySet) -> AnnotationQuerySet:
    return annotations.exclude(is_holder())


def holders_among(annotations: Iterable[Annotation]) -> set[int]:
    keys = [each.pk for each in annotations if each.headline.startswith(HOLDER_PREFIX)]
    if not keys:
        return set()
    return set(Annotation.objects.filter(is_holder(), pk__in=keys).values_list("pk", flat=True))

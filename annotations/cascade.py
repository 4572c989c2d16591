from django.db.models import Exists, OuterRef, QuerySet

from principals.access import related_model


def cascade_counts(annotations: QuerySet) -> dict[str, int]:
    """What the signals would delete along with these annotations."""
    use = related_model(annotations.model, "uses")
    copy = related_model(use, "copies")
    doomed_uses = use.objects.filter(annotation__in=annotations)
    targets = _only_needed_by(doomed_uses, "target")
    cached = _only_needed_by(copy.objects.filter(use__in=doomed_uses), "cached")
    cached = cached.filter(record_version=None, record_image=None)
    revision = related_model(annotations.model, "revisions")
    return {
        "annotations": annotations.count(),
        "revisions": revision.objects.filter(annotation__in=annotations).count(),
        "targets": targets.count(),
        "cached representations": cached.count(),
        "stored files": _only_needed_by(cached, "blob").count(),
    }


def _only_needed_by(doomed: QuerySet, relation: str) -> QuerySet:
    surviving = doomed.model.objects.filter(**{relation: OuterRef("pk")}).exclude(pk__in=doomed)
    needed = related_model(doomed.model, relation).objects.filter(pk__in=doomed.values(relation))
    return needed.exclude(Exists(surviving))

from typing import Any
from uuid import UUID

from django.dispatch import receiver

from annotations.access import filer_holds_all
from annotations.models import Annotation
from annotations.signals import replied
from notebooks import services
from notebooks.models import Filing, Notebook
from principals.models import Principal
from principals.sharing import SharingChange
from principals.signals import handing_over_work


@receiver(replied)
def file_beside_parent(author: Principal, parent: Annotation, reply: Annotation, **_: Any) -> None:
    """Even where its author could not file it: that is how it reaches the parent's readers."""
    sharing = parent.filings.filter(filer_holds_all(Annotation)).values("notebook")
    for notebook in Notebook.objects.filter(pk__in=sharing).select_for_update(no_key=True):
        services.add_filing(author, notebook, reply, is_new=True)


@receiver(handing_over_work)
def hand_over_notebooks(
    actor: Principal, giver: Principal, successor: Principal, annotations: list[UUID], **_: Any
) -> None:
    for uuid in Notebook.objects.filter(owner=giver).values_list("uuid", flat=True):
        services.change_sharing(actor, uuid, SharingChange(owner=successor))
    # A filing shares only while its filer holds `all`, so the successor must stand behind it.
    filings = Filing.objects.filter(filed_by=giver)
    handed_over = set(annotations)
    Filing.objects.bulk_create(
        (
            Filing(notebook_id=notebook, annotation_id=annotation, filed_by=successor)
            for notebook, annotation, uuid in filings.values_list(
                "notebook", "annotation", "annotation__uuid"
            )
            if uuid in handed_over
        ),
        ignore_conflicts=True,
    )

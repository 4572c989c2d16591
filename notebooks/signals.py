from typing import Any
from uuid import UUID

from django.db.models.signals import pre_save
from django.dispatch import receiver

from annotations.access import filer_holds_all
from annotations.models import Annotation
from annotations.signals import replied
from dwan_wire.batches import batched
from dwan_wire.database.transactions import one_transaction
from notebooks import services
from notebooks.models import Filing, Notebook
from principals import allowances
from principals.models import Principal
from principals.sharing import SharingChange
from principals.signals import deleting_work, handing_over_work

_NOTEBOOKS_PER_TURN = 50


@receiver(pre_save, sender=Notebook)
def charge_for_title(instance: Notebook, **_: Any) -> None:
    if instance.pk is None:
        instance.named_by = instance.owner
        allowances.charge(instance.owner, instance.count_as(instance.title))
    elif (author := instance.locked_by) and instance.title != instance.title_when_locked:
        allowances.refund(instance.named_by_id, instance.counted_bytes)
        allowances.charge(author, size := instance.count_as(instance.title))
        instance.named_by, instance.title_when_locked = author, instance.title
        Notebook.objects.filter(pk=instance.pk).update(named_by=author, counted_bytes=size)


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
    filings = Filing.objects.filter(filed_by=giver, annotation__uuid__in=annotations)
    rows = filings.values("notebook_id", "annotation_id")
    again = (Filing(**row, filed_by=successor) for row in rows)
    Filing.objects.bulk_create(again, ignore_conflicts=True)


@receiver(deleting_work)
def delete_own_notebooks(owner: int, **_: Any) -> None:
    notebooks = Notebook.objects.filter(owner=owner)
    for batch in batched(notebooks.values_list("pk", flat=True), _NOTEBOOKS_PER_TURN):
        one_transaction(notebooks.filter(pk__in=batch).defer("title").delete)()

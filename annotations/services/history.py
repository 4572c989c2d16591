from uuid import UUID

from annotations.models import Annotation, Revision, Target
from annotations.services.steps import lock_for_change, save_content
from annotations.services.targets import attach_targets
from annotations.signals import forget_former_targets, forget_unused_pieces
from annotations.values.bodies import Body
from annotations.values.coltime import dated_now
from dwan_wire.database.transactions import one_transaction
from dwan_wire.errors import BadInput, NotFound
from principals import allowances
from principals.levels import Level
from principals.models import Principal


def find_version(annotation: Annotation, key: int) -> Revision:
    if version := annotation.versions().select_related("author").filter(pk=key).first():
        return version
    raise NotFound("That version does not exist, or has been deleted.")


@one_transaction
def restore_version(actor: Principal, uuid: UUID, key: int) -> None:
    """Its headline, body and targets become the newest version. The sharing stays as it is."""
    annotation = lock_for_change(actor, uuid, Level.WRITE, if_match=None)
    version = find_version(annotation, key)
    had = {str(each.uuid): each for each in Target.objects.filter(uses__annotation=annotation)}
    targets = [had[target] for target in version.targets]
    attach_targets(actor, annotation, targets)
    annotation.w3c = version.w3c
    annotation.set_content(version.headline, dated_now(version.body))
    save_content(actor, annotation, targets)


@one_transaction
def erase_version(actor: Principal, uuid: UUID, key: int) -> None:
    """Its text and targets go. The record of who made a change, and when, stays."""
    annotation = lock_for_change(actor, uuid, Level.ALL, if_match=None)
    version = find_version(annotation, key)
    if not annotation.versions().filter(pk__gt=key).exists():
        raise BadInput("The current version cannot be deleted. Edit the annotation first.")
    version.kind, version.targets, version.w3c = Revision.Kind.ERASED, [], None
    version.set_content("", Body(""))
    version.pieces, counted = None, version.counted_bytes
    version.counted_bytes = min(version.measure(), counted)
    version.save()
    forget_former_targets(annotation.pk)
    forget_unused_pieces(annotation.pk)
    allowances.refund(version.author_id, counted - version.counted_bytes)

from annotations.models import Annotation
from annotations.services.steps import save_content
from annotations.values.searching.language import tag_key
from annotations.values.w3c.bodies import main_body, with_tags_renamed
from dwan_wire.batches import batched
from dwan_wire.database.transactions import one_transaction
from dwan_wire.errors import BadInput
from principals.models import Principal

_ANNOTATIONS_PER_TURN = 50


def rename_tag(actor: Principal, old: str, new: str) -> int:
    """On the actor's own notes, which it counts. A name that is in use merges the two tags.

    It goes in turns, so that other writers get theirs. Doing it again finishes an interrupted one.
    """
    if not tag_key(new):
        raise BadInput("Give the tag a name.")
    tagged = Annotation.objects.filter(owner=actor, frozen=False, taggings__key=tag_key(old))
    keys = list(tagged.order_by("pk").values_list("pk", flat=True))
    return sum(_rename(actor, turn, old, new) for turn in batched(keys, _ANNOTATIONS_PER_TURN))


@one_transaction
def _rename(actor: Principal, keys: list[int], old: str, new: str) -> int:
    own = Annotation.objects.filter(pk__in=keys, owner=actor, frozen=False).order_by("pk")
    renamed, meant = 0, {tag_key(old), tag_key(new)}
    for annotation in own.select_for_update(no_key=True):
        before = annotation.w3c or {}
        after = with_tags_renamed(before, lambda tag: tag_key(tag) in meant, new)
        if after != before:
            # Where there is no comment, the tags stand as the body.
            follows = main_body(before) != main_body(after)
            annotation.w3c = after
            annotation.set_content(
                annotation.headline, main_body(after) if follows else annotation.body
            )
            save_content(actor, annotation)
            renamed += 1
    return renamed

"""Annotations and targets as DWAN XML."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter

from annotations import lookups
from annotations.lookups import TargetRow
from annotations.models import Annotation, Target
from annotations.services import Written
from annotations.values.bodies import Body
from dwan_wire.batches import batched
from dwan_wire.hrefs import href
from dwan_wire.timestamps import format_time
from dwan_wire.xml.parsing import Element
from dwan_wire.xml.writing import action, element, leaf, reference_list, resource, verbatim
from principals.documents import permissions_element, unknown_principal_actions
from principals.levels import Permissions

ROWS_PER_QUERY = 500


def annotation_element(
    annotation: Annotation,
    targets: list[TargetRow],
    permissions: Permissions,
    body: Body | None = None,
) -> Element:
    return resource(
        "annotation",
        annotation.uuid,
        annotation.href,
        leaf("ownerHref", annotation.owner.href),
        leaf("headline", annotation.headline),
        leaf("lastModified", format_time(annotation.modified)),
        _body_element("body", body or annotation.body),
        element("targets", *map(_target_info, targets)),
        permissions_element(permissions),
    )


def annotation_infos(keys: Sequence[int]) -> Iterator[Element]:
    """Entries of a list, in the order of `keys`, fetched a batch at a time."""
    for batch in batched(keys, ROWS_PER_QUERY):
        rows = lookups.summaries(batch)
        by_key = {key: list(group) for key, group in groupby(rows, itemgetter(0))}
        for group in filter(None, map(by_key.get, batch)):
            _, uuid, owner, headline, modified, _ = group[0]
            targets = (href("targets", target) for *_, target in group if target)
            yield element(
                "annotationInfo",
                leaf("ownerHref", href("principals", owner)),
                leaf("headline", headline),
                leaf("lastModified", format_time(modified)),
                reference_list("targets", targets),
                href=href("annotations", uuid),
            )


def history_records(annotation: Annotation) -> Iterator[Element]:
    for version in annotation.versions().select_related("author").iterator(chunk_size=10):
        yield element(
            "historyRecord",
            leaf("modifiedByHref", version.author.href if version.author else ""),
            leaf("modifiedOn", format_time(version.created)),
            _body_element("mdifiedBody", version.body),  # The schema's own spelling.
            leaf("modifiedHeadline", version.headline),
        )


def target_element(target: Target, siblings: list[str], copies: list[tuple[str, str]]) -> Element:
    cached = (element("cached", leaf("fragmentString", part), href=copy) for copy, part in copies)
    return resource(
        "target",
        target.uuid,
        target.href,
        leaf("lastModified", format_time(target.created)),
        leaf("link", target.link),
        leaf("version", target.version),
        reference_list("siblingTargets", siblings),
        element("cachedRepresentations", *cached),
    )


def targets_after(written: Written) -> list[TargetRow]:
    if written.bare_targets is None:
        return lookups.targets_of(written.annotation)
    return [TargetRow(t.href, t.link, t.version, has_copy=False) for t in written.bare_targets]


def actions_after(written: Written, targets: list[TargetRow]) -> list[Element]:
    return [
        *(action("CREATE_CACHED_REPRESENTATION", t.href) for t in targets if not t.has_copy),
        *unknown_principal_actions(written.unknown_principals),
    ]


def _body_element(name: str, body: Body) -> Element:
    media_type = leaf("mimeType", body.media_type)
    if body.is_xml:
        return element(name, element("xmlBody", media_type, verbatim(body.content)))
    return element(name, element("textBody", media_type, leaf("body", body.content)))


def _target_info(target: TargetRow) -> Element:
    link, version = leaf("link", target.link), leaf("version", target.version)
    return element("targetInfo", link, version, href=target.href)

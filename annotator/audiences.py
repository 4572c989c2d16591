"""The choice of who can read a new note."""

from dataclasses import replace
from typing import Any
from uuid import UUID

from django.db.models import TextField, Value
from django.db.models.functions import Coalesce, NullIf

from annotations import services
from annotations.models import Annotation
from annotations.values.drafts import Draft
from dwan_wire.errors import BadInput
from dwan_wire.hrefs import parse_id
from dwan_wire.text import fold
from notebooks.models import Notebook, name_of_notebook
from notebooks.services import create_annotation_in, file_annotation
from principals.access import for_any_caller
from principals.api import fetch_principal
from principals.levels import Level, Permissions
from principals.models import Principal
from principals.sharing import SharingChange


def audiences_of(caller: Principal) -> list[dict[str, str]]:
    rows = _notebooks_and_groups(Notebook.objects.all(), caller)
    notebooks = sorted((key, uuid, title) for is_group, key, uuid, title in rows if not is_group)
    groups = sorted((fold(name), uuid, name) for is_group, _, uuid, name in rows if is_group)
    return [
        {"value": "me", "label": "Only me"},
        *(
            {"value": f"notebook:{uuid}", "label": f"Notebook: {name_of_notebook(title)}"}
            for _, uuid, title in notebooks
        ),
        *({"value": f"group:{uuid}", "label": f"Group: {name}"} for _, uuid, name in groups),
        {"value": "everyone", "label": "Everyone who is signed in"},
    ]


@for_any_caller
def _notebooks_and_groups(notebooks: Any, caller: Principal) -> Any:
    writable = notebooks.listed(caller, Level.WRITE).values_list(Value(0), "pk", "uuid", "title")
    name = Coalesce(NullIf("display_name", Value("")), "username", output_field=TextField())
    groups = Principal.objects.filter(members__member=caller.pk)
    return writable.union(groups.values_list(Value(1), "pk", "uuid", name), all=True)


def create_for(actor: Principal, audience: str, draft: Draft) -> Annotation:
    kind, chosen = _parts_of(audience)
    if kind == "notebook":
        return create_annotation_in(actor, parse_id(chosen), draft)[1].annotation
    rows = {fetch_principal(chosen).href: Level.READ} if kind == "group" else {}
    permissions = Permissions(Level.READ if kind == "everyone" else Level.NONE, rows)
    return services.create_annotation(actor, replace(draft, permissions=permissions)).annotation


def open_to(actor: Principal, audience: str, uuid: UUID) -> None:
    """For a note that exists. Nobody who could read it loses anything."""
    kind, chosen = _parts_of(audience)
    note = Annotation.objects.lock(actor, uuid, Level.ALL)
    if kind == "notebook":
        file_annotation(actor, parse_id(chosen), uuid)
    elif kind == "everyone" and note.public_level < Level.READ:
        services.change_sharing(actor, uuid, SharingChange(public=Level.READ))
    elif kind == "group":
        group = fetch_principal(chosen)
        if not note.grants.filter(principal=group, level__gte=Level.READ).exists():
            services.change_sharing(actor, uuid, SharingChange({group: Level.READ}))


def _parts_of(audience: str) -> tuple[str, str]:
    kind, _, chosen = audience.partition(":")
    if kind == "file":
        raise BadInput("The audience 'file' is for a new note on a transcription or recording.")
    return kind, chosen

"""The choice of who can read a new note."""

from dataclasses import replace

from annotations import services
from annotations.models import Annotation
from annotations.values.drafts import Draft
from dwan_wire.errors import BadInput
from dwan_wire.hrefs import parse_id
from notebooks.models import Notebook
from notebooks.services import create_annotation_in
from principals.api import fetch_principal
from principals.levels import Level, Permissions
from principals.models import Principal


def audiences_of(caller: Principal) -> list[dict[str, str]]:
    writable = Notebook.objects.accessible(caller, Level.WRITE)
    notebooks = writable.only("uuid", "title").order_by("pk")
    groups = Principal.objects.filter(members__member=caller).order_by("name_key")
    return [
        {"value": "me", "label": "Only me"},
        *({"value": f"notebook:{row.uuid}", "label": f"Notebook: {row}"} for row in notebooks),
        *({"value": f"group:{row.uuid}", "label": f"Group: {row.name}"} for row in groups),
        {"value": "everyone", "label": "Everyone who is signed in"},
    ]


def create_for(actor: Principal, audience: str, draft: Draft) -> Annotation:
    kind, _, chosen = audience.partition(":")
    if kind == "file":
        raise BadInput("The audience 'file' is for a note on a transcription or recording.")
    if kind == "notebook":
        return create_annotation_in(actor, parse_id(chosen), draft)[1].annotation
    rows = {fetch_principal(chosen).href: Level.READ} if kind == "group" else {}
    permissions = Permissions(Level.READ if kind == "everyone" else Level.NONE, rows)
    return services.create_annotation(actor, replace(draft, permissions=permissions)).annotation

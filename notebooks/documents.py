"""Notebooks in DWAN XML."""

from collections.abc import Iterable
from uuid import UUID

from dwan_wire.hrefs import href, referenced_id
from dwan_wire.timestamps import format_time
from dwan_wire.xml.parsing import Element
from dwan_wire.xml.reading import children, expect_root, optional_child, text_of
from dwan_wire.xml.writing import element, leaf, reference_list, resource
from notebooks.models import Notebook
from notebooks.services import NotebookDraft
from principals.documents import permissions_element, read_optional_permissions, read_owner
from principals.sharing import permissions_of


def read_notebook(document: Element | str) -> NotebookDraft:
    if isinstance(document, str):
        return NotebookDraft(title=document or None)
    expect_root(document, "notebook", "notebookInfo")
    title = optional_child(document, "title")
    entries = (e for listed in children(document, "annotations") for e in children(listed, "href"))
    ids = (referenced_id("annotations", text_of(entry)) for entry in entries)
    return NotebookDraft(
        title=None if title is None else text_of(title),
        permissions=read_optional_permissions(document),
        owner=read_owner(document),
        annotations=frozenset(filter(None, ids)),
    )


def notebook_element(notebook: Notebook, annotations: Iterable[UUID]) -> Element:
    return resource(
        "notebook",
        notebook.uuid,
        notebook.href,
        leaf("ownerRef", notebook.owner.href),
        leaf("title", notebook.title),
        leaf("lastModified", format_time(notebook.modified)),
        reference_list("annotations", (href("annotations", uuid) for uuid in annotations)),
        permissions_element(permissions_of(notebook)),
    )


def notebook_info(notebook: Notebook) -> Element:
    owner, title = leaf("ownerHref", notebook.owner.href), leaf("title", notebook.title)
    return element("notebookInfo", owner, title, href=notebook.href)

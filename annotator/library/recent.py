"""The documents that were listed of late. People come back to a list in which few have changed.

Summing one up reads all its notes. So it is kept for its reader, until the journal names one of its
pages or notes. Which documents a list has is asked of the access rule every time.
"""

from dataclasses import replace

from annotations.values.links import ELAN_URN
from annotator.library.documents import Document, documents_at
from dwan_wire.database import journal
from principals.models import Principal

_MOST_NOTES = 2000

documents = journal.KeptAnswers[Document](least_seconds=120, most=4000)


def listed_documents(reader: Principal, links: list[str], urns: dict[str, str]) -> list[Document]:
    """As `documents_at`."""
    if reader.is_admin:  # The journal tells of a private note only its owner.
        return documents_at(reader, links, urns)
    now = journal.now()
    found = {link: kept for link in links if (kept := documents.get((reader.pk, link), now))}
    if missing := [link for link in links if link not in found]:
        for link, document in zip(missing, documents_at(reader, missing, urns), strict=True):
            found[link] = document
            # An ELAN file's pages are found by its URN, of which the journal says nothing.
            if len(document.note_ids) <= _MOST_NOTES and not document.link.startswith(ELAN_URN):
                places = journal.places_for(reader.pk, [*document.pages, *document.note_ids])
                documents.keep((reader.pk, link), now, replace(document, note_ids=[]), places)
    return [found[link] for link in links]

import pytest

from tests.support.documents import annotation_xml
from tests.support.timed import eaf


@pytest.fixture
def keep(owner, rows):
    """Stores a file over the API, for the cast. Returns the href of the copy."""

    def stored(content, media_type="application/octet-stream", link="https://example.org/a.eaf"):
        holder = owner.create(annotation_xml("Kept", "", link=link, public="none", rows=rows))
        return owner.upload(owner.target_of(holder), content, media_type)

    return stored


@pytest.fixture
def transcription(keep):
    return keep(eaf())

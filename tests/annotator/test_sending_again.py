from tests.support.documents import LINK
from tests.support.pages import browse


def test_a_new_note_and_a_reply_that_are_sent_twice_are_stored_once(owner):
    form = browse(owner, "/annotations/new")
    first, again = (form.press("Create the annotation", text="Owls", link=LINK) for _ in range(2))
    assert (again.url, "had been saved already" in again) == (first.url, True)
    for text in ("Agreed", "Agreed", "Larks too"):
        page = first.press("Reply", text=text)
    assert page.texts(".reply .note") == ["Agreed", "Larks too"]

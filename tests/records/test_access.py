import pytest

from tests.support.records import RENAMING, details, propose, send_json

CORRECTION = {"motivation": "Other", "elements": [RENAMING]}
DECISION = {"decisions": [{"decision": "accepted"}]}


@pytest.mark.parametrize(
    ("method", "ending", "sent", "is_published", "allowed"),
    [
        ("GET", "", None, False, {"owner"}),
        ("PUT", "", CORRECTION, False, {"owner"}),
        ("POST", "/publish", None, False, {"owner"}),
        ("GET", "", None, True, {"owner", "curator", "reader"}),
        ("GET", "/label", None, True, {"owner", "curator", "reader"}),
        ("PUT", "", CORRECTION, True, set()),
        ("POST", "/curation", DECISION, True, {"curator"}),
    ],
)
def test_who_may_do_what(
    request, owner, anonymous, uris, method, ending, sent, is_published, allowed
):
    path = details(propose(owner, uris[:1], publish=is_published)) + ending
    assert send_json(anonymous, method, path, sent).status == 401
    for name in ("reader", "curator", "owner"):
        reply = send_json(request.getfixturevalue(name), method, path, sent)
        assert reply.status == (200 if name in allowed else 403), name


@pytest.mark.parametrize(
    "path", ["records", "record-annotations", "curation/queue", "curation/accepted"]
)
def test_the_api_needs_a_sign_in(anonymous, path):
    assert anonymous.get(path).status == anonymous.post(path).status == 401

from urllib.parse import urlencode

from django.test import Client, TestCase

from principals.models import Principal
from principals.services.accounts import create_account
from principals.tokens import create_token
from tests.support.described import check_as_described
from tests.support.documents import MULTIPART, id_of, notebook_xml, upload_body
from tests.support.replies import Reply

PASSWORD = "correct hórse"


class Caller:
    """Someone who talks to the API, with a token if they have an account."""

    def __init__(self, principal=None):
        self.principal = principal
        self.href = principal.href if principal else None
        self.id = str(principal.uuid) if principal else None
        token = create_token(principal, "test") if principal else None
        self.client = Client(headers={"Authorization": f"Bearer {token}"} if token else {})

    @classmethod
    def with_account(cls, login, **options):
        email, name = f"{login}@example.org", login.title()
        return cls(create_account(login, email, name=name, password=PASSWORD, **options))

    def send(self, method, path, body=b"", content_type="application/xml", **headers):
        path = path if path.startswith(("/", "http")) else f"/api/{path}"
        body = body.encode() if isinstance(body, str) else body
        with TestCase.captureOnCommitCallbacks(execute=True):
            response = self.client.generic(method, path, body, content_type, headers=headers)
        reply = Reply(response.status_code, response.headers, response.getvalue())
        check_as_described(response, reply)
        return reply

    def get(self, path, **headers):
        return self.send("GET", path, **headers)

    def post(self, path, *args, **headers):
        return self.send("POST", path, *args, **headers)

    def put(self, path, *args, **headers):
        return self.send("PUT", path, *args, **headers)

    def delete(self, path, **headers):
        return self.send("DELETE", path, **headers)

    def create(self, document, path="annotations", content_type="application/xml"):
        """The href of what was created."""
        reply = self.post(path, document, content_type)
        assert reply.status == 200, reply
        return reply.headers["Location"]

    def create_notebook(self, *args, **options):
        return self.create(notebook_xml(*args, **options), "notebooks")

    def file(self, notebook, annotation):
        assert self.put(f"{notebook}/{id_of(annotation)}").status == 200

    def upload(self, target, content=b"<p>Owls</p>", media_type="text/html", fragment="top"):
        body = upload_body(content, media_type)
        return self.create(body, f"{target}/fragment/{fragment}/cached", MULTIPART)

    def target_of(self, annotation):
        return self.get(annotation).value("targetInfo/@href")

    def search(self, **filters):
        reply = self.get(f"annotations?{urlencode(filters, doseq=True)}")
        assert reply.status == 200, reply
        return reply.values("annotationInfo/@href")


def group_of(*callers, name="lab"):
    group = Principal.objects.create(username=name, is_group=True)
    for caller in callers:
        group.members.create(member=caller.principal)
    return group

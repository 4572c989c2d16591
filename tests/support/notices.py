"""Following and being told, with a real mail server on loopback."""

from contextlib import contextmanager
from email import message_from_bytes, policy

from aiosmtpd.controller import Controller

from subscriptions.notifying.delivery import deliver_events
from tests.support.records import send_json


def follow(caller, **subject):
    """The href of the subscription."""
    reply = send_json(caller, "POST", "subscriptions", subject)
    assert reply.status in (200, 201), reply
    return reply.json["href"]


def inbox(caller):
    """What each notice is about and why, oldest first, once the worker has done its part."""
    deliver_events()
    items = caller.get("inbox").json["items"]
    return [(item["annotation"] or item["notebook"], item["reason"]) for item in reversed(items)]


class Mailbox:
    def __init__(self):
        self.sources, self.refusals = [], {}

    @property
    def messages(self):
        return [message_from_bytes(source, policy=policy.default) for source in self.sources]

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return self.refusals.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        self.sources.append(envelope.content)
        return "250 OK"


@contextmanager
def mail_server(port):
    controller = Controller(Mailbox(), hostname="127.0.0.1", port=port, ready_timeout=60)
    controller.start()
    try:
        yield controller.handler
    finally:
        controller.stop()

"""The id that ties a request's log lines together. The settings import this, so it needs none."""

import logging
import re
from contextvars import ContextVar

request_id = ContextVar("request_id", default="-")

# Django logs the path of a request that fails, and these paths are passwords of a kind.
_SECRET_PATH = re.compile(r"/(setup|confirm|password/reset)/\S+")


def add_request_id(record: logging.LogRecord) -> bool:
    record.request_id = request_id.get()
    record.msg, record.args = _SECRET_PATH.sub(r"/\1/…", record.getMessage()), None
    return True

import logging
import os
import socket
import threading
import time
from argparse import SUPPRESS, ArgumentParser
from collections.abc import Callable
from typing import Any

from django.core.management import BaseCommand, call_command
from django.db import InterfaceError, OperationalError, connection

from annotations.sparql.index import keep_current
from cache_store.capture.schedule import Schedule
from cache_store.catching_up import CatchingUp
from dwan_site.task_queue import TaskQueue
from subscriptions.notifying.delivery import deliver_events
from subscriptions.notifying.mailing import Mailer

logger = logging.getLogger(__name__)

_POLL_SECONDS = 1

Job = Callable[[], None]


class Command(BaseCommand):
    help = "Do background work, such as capturing pages. `dwan serve` starts one of these itself."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--once", action="store_true", help="do what is due, then stop")
        parser.add_argument("--parent", type=int, help=SUPPRESS)

    def handle(self, *args: Any, once: bool, parent: int | None, **options: Any) -> None:
        if parent is None:
            call_command("migrate", verbosity=0, interactive=False)
        tasks = TaskQueue(f"{socket.gethostname()[:50]}:{os.getpid()}")
        others: list[Job] = [
            deliver_events,
            Mailer().send_due,
            keep_current,
            CatchingUp().describe_waiting,
            Schedule().recheck_due,
        ]
        if once:
            for job in (tasks.run_due, *others):
                _attempt(job)
            return

        def repeat(job: Job) -> None:
            while tasks.is_running and parent in (None, os.getppid()):
                _attempt(job)
                time.sleep(_POLL_SECONDS)

        # A thread each, so that a slow site or mail server holds up nothing else.
        for job in others:
            threading.Thread(target=repeat, args=[job], daemon=True).start()
        repeat(tasks.run_due)


def _attempt(job: Job) -> None:
    try:
        job()
    except (InterfaceError, OperationalError) as error:
        logger.warning("The worker cannot reach the database: %s", error)
        connection.close()
    except Exception:  # Its thread would otherwise end, and the job with it.
        logger.exception("Background work failed.")

import logging
import os
import socket
import time
from argparse import SUPPRESS, ArgumentParser
from datetime import timedelta
from typing import Any

from django.core.management import BaseCommand, call_command
from django.db import InterfaceError, OperationalError, connection
from django_tasks import DEFAULT_TASK_BACKEND_ALIAS, TaskResultStatus
from django_tasks_db.management.commands.db_worker import Worker
from django_tasks_db.models import DBTaskResult

from dwan_wire import timestamps

logger = logging.getLogger(__name__)

_POLL_SECONDS = 1
_POLLS_PER_TIDY_UP = 60
_ABANDONED_AFTER = timedelta(minutes=15)
_KEEP_RESULTS = timedelta(days=7)
_MAX_STARTS = 3


class Command(BaseCommand):
    help = "Do background work, such as capturing pages. `dwan serve` starts one of these itself."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--once", action="store_true", help="do what is due, then stop")
        parser.add_argument("--parent", type=int, help=SUPPRESS)

    def handle(self, *args: Any, once: bool, parent: int | None, **options: Any) -> None:
        if parent is None:
            call_command("migrate", verbosity=0, interactive=False)
        worker = Worker(
            queue_names=["*"],
            excluded_queue_names=[],
            backend_name=DEFAULT_TASK_BACKEND_ALIAS,
            worker_id=f"{socket.gethostname()[:50]}:{os.getpid()}",
            batch=True,
            interval=0,
            startup_delay=False,
            max_tasks=None,
        )
        worker.configure_signals()
        polls = 0
        while worker.running and parent in (None, os.getppid()):
            try:
                if polls % _POLLS_PER_TIDY_UP == 0:
                    _tidy_up(worker.worker_id)
                # Asked first, because taking a task makes SQLite's writers wait.
                if DBTaskResult.objects.ready().exists():
                    worker.run()
            except (InterfaceError, OperationalError) as error:
                logger.warning("The worker cannot reach the database: %s", error)
                connection.close()
            if once:
                return
            polls += 1
            time.sleep(_POLL_SECONDS)


def _tidy_up(own_id: str) -> None:
    """The library would leave a killed worker's task as running for ever."""
    now = timestamps.now()
    for task in DBTaskResult.objects.running():
        if now - task.started_at > _ABANDONED_AFTER or _has_died(task.worker_ids[-1], own_id):
            # A task that kills its worker each time must not do so for ever.
            again = len(task.worker_ids) < _MAX_STARTS
            status = TaskResultStatus.READY if again else TaskResultStatus.FAILED
            DBTaskResult.objects.running().filter(pk=task.pk, started_at=task.started_at).update(
                status=status
            )
    if (
        old := DBTaskResult.objects.finished().filter(enqueued_at__lt=now - _KEEP_RESULTS)
    ).exists():
        old.delete()


def _has_died(worker_id: str, own_id: str) -> bool:
    host, _, process = worker_id.rpartition(":")
    if host != own_id.rpartition(":")[0]:
        return False
    try:
        os.kill(int(process), 0)
    except ProcessLookupError:
        return True
    except PermissionError:
        return False
    return worker_id == own_id

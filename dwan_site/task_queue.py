"""Runs the tasks of django-tasks-db, and recovers those of a worker that has died."""

import os
from datetime import timedelta

from django_tasks import DEFAULT_TASK_BACKEND_ALIAS, TaskResultStatus
from django_tasks_db.management.commands.db_worker import Worker
from django_tasks_db.models import DBTaskResult

from dwan_wire import timestamps

_POLLS_PER_TIDY_UP = 60
_ABANDONED_AFTER = timedelta(minutes=15)
_KEEP_RESULTS = timedelta(days=7)
_MAX_STARTS = 3


class TaskQueue:
    def __init__(self, worker_id: str) -> None:
        self._polls = 0
        self._worker = Worker(
            queue_names=["*"],
            excluded_queue_names=[],
            backend_name=DEFAULT_TASK_BACKEND_ALIAS,
            worker_id=worker_id,
            batch=True,
            interval=0,
            startup_delay=False,
            max_tasks=None,
        )
        self._worker.configure_signals()

    @property
    def is_running(self) -> bool:
        """Until a signal asks the process to stop."""
        return self._worker.running

    def run_due(self) -> None:
        if self._polls % _POLLS_PER_TIDY_UP == 0:
            _tidy_up(self._worker.worker_id)
        self._polls += 1
        # Asked first, because taking a task makes SQLite's writers wait.
        if DBTaskResult.objects.ready().exists():
            self._worker.run()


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

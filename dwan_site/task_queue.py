"""Runs the tasks of django-tasks-db, and recovers those that lost their worker or the database."""

import logging
import os
from datetime import timedelta

from django.db import Error as DatabaseFault
from django_tasks import DEFAULT_TASK_BACKEND_ALIAS, TaskResultStatus
from django_tasks_db.management.commands.db_worker import Worker
from django_tasks_db.models import DBTaskResult

from dwan_wire import timestamps

logger = logging.getLogger(__name__)

_POLLS_PER_TIDY_UP = 60
_ABANDONED_AFTER = timedelta(minutes=15)
_KEEP_RESULTS = timedelta(days=7)
# A task that kills its worker or upsets the database each time must not do so for ever.
_MAX_STARTS = 3
_MAX_STARTS_AFTER_DATABASE_FAULTS = 10


class _Worker(Worker):
    def run_task(self, db_task_result: DBTaskResult) -> None:
        """The library would take a fault of the database for the task's own, final failure."""
        self.running_task = True
        try:
            call = db_task_result.task_result
            db_task_result.set_successful(call.task.call(*call.args, **call.kwargs))
        except DatabaseFault:
            raise
        except Exception as error:
            logger.exception("The task %s failed.", db_task_result.task_path)
            db_task_result.set_failed(error)
        finally:
            self.running_task = False


class TaskQueue:
    def __init__(self, worker_id: str) -> None:
        self._polls = 0
        self._was_interrupted = False
        self._worker = _Worker(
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
        if self._was_interrupted:
            _put_back_interrupted(self._worker.worker_id)
            self._was_interrupted = False
        if self._polls % _POLLS_PER_TIDY_UP == 0:
            _tidy_up(self._worker.worker_id)
        self._polls += 1
        # Asked first, because taking a task makes SQLite's writers wait.
        if DBTaskResult.objects.ready().exists():
            try:
                self._worker.run()
            except DatabaseFault:
                self._was_interrupted = True
                raise


def _put_back_interrupted(own_id: str) -> None:
    """Whether the fault came as the task was taken, as it ran, or as its result was recorded."""
    for task in DBTaskResult.objects.running():
        if task.worker_ids[-1] == own_id:
            wait = timedelta(seconds=(len(task.worker_ids) - 1) ** 3)
            _put_back(task, _MAX_STARTS_AFTER_DATABASE_FAULTS, wait)


def _put_back(task: DBTaskResult, max_starts: int, wait: timedelta = timedelta()) -> None:
    unchanged = DBTaskResult.objects.running().filter(pk=task.pk, started_at=task.started_at)
    if len(task.worker_ids) < max_starts:
        unchanged.update(status=TaskResultStatus.READY, run_after=timestamps.now() + wait)
    elif unchanged.update(status=TaskResultStatus.FAILED, finished_at=timestamps.now()):
        logger.error("The task %s is given up after %s starts.", task.task_path, max_starts)


def _tidy_up(own_id: str) -> None:
    """The library would leave a killed worker's task as running for ever."""
    now = timestamps.now()
    for task in DBTaskResult.objects.running():
        if now - task.started_at > _ABANDONED_AFTER or _has_died(task.worker_ids[-1], own_id):
            _put_back(task, _MAX_STARTS)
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

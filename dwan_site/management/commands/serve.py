import multiprocessing
import os
import resource
import shutil
import socket
import subprocess
import sys
import threading
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, call_command
from django.db import connection, connections
from granian import Granian
from granian.constants import HTTPModes, Interfaces, Loops
from granian.log import LogLevels

from dwan_site.gateway.application import Gateway
from dwan_site.pooling import warn_of_jit
from principals.first_run import setup_path

_MOST_OPEN_FILES = 2**15
_RESTART_SECONDS = 2


class Command(BaseCommand):
    help = "Bring the database up to date, then serve DWAN."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="address to listen on (127.0.0.1)")
        parser.add_argument("--port", type=int, default=8000, help="port to listen on (8000)")
        workers, meaning = min(os.cpu_count() or 1, 4), "processes (one for each core, at most 4)"
        parser.add_argument("--workers", type=int, default=workers, help=f"number of {meaning}")

        parser.add_argument(
            "--no-worker", action="store_true", help="leave background work to `dwan worker`"
        )

    def handle(self, *args: Any, host: str, port: int, workers: int, **options: Any) -> None:
        if workers < 1:
            raise CommandError("--workers must be 1 or more.")
        address = _free_address(host, port)
        call_command("migrate", verbosity=0, interactive=False)
        if connection.vendor == "postgresql":
            warn_of_jit(connection)
        origin = settings.DWAN_ORIGIN or _local_origin(host, port)
        settings.DWAN_STANDING_ORIGIN = os.environ["_DWAN_ADDRESS"] = origin
        self._announce(origin)
        if settings.DWAN_METRICS_TOKEN:
            _share_metrics(port)
        # The workers are forked, and must not share this process's connection.
        connections.close_all()
        server = Granian(
            "dwan_site.gateway",
            address=address,
            port=port,
            interface=Interfaces.ASGINL,
            loop=Loops.uvloop,
            # Left to tell HTTP/1 from HTTP/2, granian waits for a first byte for ever.
            http=HTTPModes.http1,
            websockets=False,
            workers=workers,
            backpressure=_room_for_connections(),
            respawn_failed_workers=True,
            workers_kill_timeout=10,
            log_level=LogLevels.error,
        )
        with nullcontext() if options["no_worker"] else _background_worker():
            server.serve(target_loader=_start_gateway, wrap_loader=False)

    def _announce(self, origin: str) -> None:
        self.stdout.write(f"DWAN is serving {origin}{settings.DWAN_BASE_PATH}/")
        self.stdout.write(f"Its data folder is {settings.DWAN_DATA_DIR}")
        if path := setup_path():
            self.stdout.write(f"Create the administrator at this one-time link: {origin}{path}")
        self.stdout.flush()


def _start_gateway() -> Gateway:
    """Runs in each web process."""
    from dwan_site.wsgi import application

    def end_with_parent() -> None:
        # After a kill -9 of the parent alone, this process would keep the port for ever.
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    return Gateway(application)


def _room_for_connections() -> int:
    """An idle connection costs little but a file, and a shell's usual limit on those is low."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, _MOST_OPEN_FILES)), hard))
    return min(resource.getrlimit(resource.RLIMIT_NOFILE)[0], _MOST_OPEN_FILES) // 2


def _local_origin(host: str, port: int) -> str:
    reachable = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{reachable}]:{port}" if ":" in reachable else f"http://{reachable}:{port}"


@contextmanager
def _background_worker() -> Iterator[None]:
    """Started again whenever it dies. It ends by itself if this process is killed."""
    stopping, running = threading.Event(), [_start_worker()]

    def supervise() -> None:
        while not stopping.wait(_RESTART_SECONDS):
            if running[0].poll() is not None:
                running[0] = _start_worker()

    supervisor = threading.Thread(target=supervise, daemon=True)
    supervisor.start()
    try:
        yield
    finally:
        stopping.set()
        supervisor.join()
        # A task that is cut off is started again by the next worker.
        running[0].kill()
        running[0].wait()


def _start_worker() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "django", "worker", f"--parent={os.getpid()}"],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
    )


def _share_metrics(port: int) -> None:
    """prometheus_client adds up several processes through files, which must start out empty."""
    folder = settings.DWAN_DATA_DIR / "tmp" / f"metrics-{port}"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    os.environ["PROMETHEUS_MULTIPROC_DIR"] = str(folder)


def _free_address(host: str, port: int) -> str:
    """Granian shares its port, so a second server would silently take half of the requests."""
    if not 0 < port < 2**16:
        raise CommandError("--port must be from 1 to 65535.")
    try:
        family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        socket.create_server(address, family=family).close()
    except (OSError, UnicodeError) as error:
        raise CommandError(f"Cannot listen on {host}:{port}: {error}") from None
    return str(address[0])

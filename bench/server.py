"""The real server, with the settings and the data folder that the environment names."""

import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import requests

ROOT = Path(__file__).resolve().parent.parent


@contextmanager
def running_server(workers: int = 2) -> Iterator[tuple[str, subprocess.Popen[bytes]]]:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    url, command = (
        f"http://127.0.0.1:{port}",
        [
            sys.executable,
            str(ROOT / "manage.py"),
            "serve",
            f"--port={port}",
            f"--workers={workers}",
        ],
    )
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            while process.poll() is None:
                with suppress(requests.ConnectionError):
                    requests.get(f"{url}/healthz")
                    break
                time.sleep(0.2)
            yield url, process
        finally:
            process.terminate()

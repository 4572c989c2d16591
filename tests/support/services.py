"""PostgreSQL, PgBouncer, S3 and nginx on loopback, for the tests that need their own."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import pytest
import requests

from tests.support.load import eventually
from tests.support.server import free_port

on_postgresql = pytest.mark.skipif(
    not os.environ.get("DATABASE_URL"), reason="runs with the PostgreSQL tests"
)


def program(name):
    folders = [
        "/usr/sbin",
        *map(str, sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)),
    ]
    if not (path := shutil.which(name, path=os.pathsep.join([os.environ["PATH"], *folders]))):
        assert not os.environ.get("CI"), f"CI must have {name}"
        pytest.skip(f"{name} is not installed")
    return path


def is_listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False


@contextmanager
def listening(command, port, user=None):
    options = {"start_new_session": True, "stderr": subprocess.DEVNULL, "user": user}
    with subprocess.Popen(command, **options) as process:
        try:
            eventually(lambda: process.poll() is not None or is_listening(port))
            assert process.poll() is None, f"{command[0]} did not start"
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@contextmanager
def s3():
    """Yields the process, and the environment that makes DWAN use it and ask no other address."""
    port = free_port()
    with listening(
        [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(port)], port
    ) as process:
        requests.put(f"http://127.0.0.1:{port}/copies").raise_for_status()
        yield (
            process,
            {
                "DWAN_S3_BUCKET": "copies",
                "DWAN_S3_ENDPOINT_URL": f"http://127.0.0.1:{port}",
                "AWS_ACCESS_KEY_ID": "test",
                "AWS_SECRET_ACCESS_KEY": "test",
                "AWS_DEFAULT_REGION": "us-east-1",
                "AWS_EC2_METADATA_DISABLED": "true",
            },
        )


@contextmanager
def own_postgresql():
    """Yields its URL, and a function that runs pg_ctl on it."""
    initdb, pg_ctl, port = program("initdb"), program("pg_ctl"), free_port()
    user = "postgres" if os.geteuid() == 0 else None  # It refuses to run as root.
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def run(*command):
            subprocess.run(
                [*command, "-D", f"{folder}/data"],
                user=user,
                cwd=folder,
                check=True,
                stdout=subprocess.DEVNULL,
            )

        def control(*arguments):
            options = f"-p {port} -k {folder} -c listen_addresses=127.0.0.1"
            run(pg_ctl, *arguments, "-w", "-l", f"{folder}/log", "-o", options)

        run(initdb, "-U", "dwan", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync")
        control("start")
        try:
            yield f"postgres://dwan@127.0.0.1:{port}/postgres", control
        finally:
            control("stop", "-m", "immediate")


@contextmanager
def pgbouncer(url, size):
    """Yields the URL of a pool in transaction mode, which hands out its sessions in turn."""
    direct, port = urlsplit(url), free_port()
    user = "postgres" if os.geteuid() == 0 else None  # It refuses to run as root.
    password = f"password={direct.password}" if direct.password else ""
    lines = [
        "[databases]",
        f"* = host={direct.hostname} port={direct.port or 5432} user={direct.username} {password}",
        "[pgbouncer]",
        f"listen_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any",
        f"pool_mode = transaction\ndefault_pool_size = {size}\nserver_round_robin = 1",
    ]
    with tempfile.NamedTemporaryFile("w") as config:
        print(*lines, sep="\n", file=config, flush=True)
        if user:
            shutil.chown(config.name, user)
        with listening([program("pgbouncer"), config.name], port, user):
            yield direct._replace(netloc=f"{direct.username}@127.0.0.1:{port}").geturl()

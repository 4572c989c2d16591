"""A real `dwan serve` on loopback, with a database of its own."""

import atexit
import http.client
import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import psycopg2

from tests.support.replies import Reply

PASSWORD = "correct hórse"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def fresh_database(template=None):
    """The environment for an empty database of the kind that the tests run on, or for a copy."""
    if not (url := os.environ.get("DATABASE_URL")):
        yield {}
        return
    name = f"dwan_{secrets.token_hex(6)}"
    copying = f" TEMPLATE {urlsplit(template['DATABASE_URL']).path[1:]}" if template else ""
    with closing(psycopg2.connect(url)) as connection:
        connection.autocommit = True
        connection.cursor().execute(f"CREATE DATABASE {name}{copying}")
        try:
            yield {"DATABASE_URL": urlsplit(url)._replace(path=f"/{name}").geturl()}
        finally:
            connection.cursor().execute(f"DROP DATABASE {name} WITH (FORCE)")


class Server:
    def __init__(self, folder, base_path="", executable=None, port=None, **environment):
        self.folder, self.base_path, self.port = folder, base_path, port or free_port()
        self.origin = f"http://127.0.0.1:{self.port}"
        self.url = self.origin + base_path
        self.executable = executable or Path(sys.executable).with_name("dwan")
        self.log = folder / "server.log"
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("DWAN_", "DJANGO_"))}
        self.environment = inherited | {"DWAN_DATA_DIR": str(folder / "data")} | environment
        if base_path:
            self.environment["DWAN_BASE_URL"] = self.url

    def command(self, *arguments, stdin=b"", **environment):
        return subprocess.run(
            [self.executable, *arguments],
            input=stdin,
            env=self.environment | environment,
            cwd=self.folder,
            capture_output=True,
            timeout=120,
        )

    def add_user(self, login, *options):
        details = ("--email", f"{login}@example.org", "--name", login.title(), "--password-stdin")
        done = self.command("adduser", login, *details, *options, stdin=PASSWORD.encode())
        assert done.returncode == 0, done.stderr

    def new_token(self, login):
        return self.command("token", login).stdout.decode().strip()

    def bearer(self, login):
        """A prepared store brings a token along, which saves starting a command."""
        kept = self.folder / "data" / f"{login}.token"
        token = kept.read_text() if kept.exists() else self.new_token(login)
        return {"Authorization": f"Bearer {token}"}

    def cookie(self, login):
        form = urlencode({"username": login, "password": PASSWORD})
        headers = {"Content-Type": "application/x-www-form-urlencoded"}
        reply = self.send("POST", "j_spring_security_check", form, headers)
        return "; ".join(cookie.split(";")[0] for cookie in reply.headers.get_all("Set-Cookie"))

    def start(self, workers=2, options=()):
        address = ("--port", str(self.port))
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                [self.executable, "serve", *address, "--workers", str(workers), *options],
                env=self.environment,
                cwd=self.folder,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        deadline = time.monotonic() + 90
        while self.process.poll() is None and time.monotonic() < deadline:
            with suppress(OSError):
                self.send("GET", "api")
                return
            time.sleep(0.1)
        self.stop()
        raise AssertionError(f"The server did not start:\n{self.log.read_text()}")

    def stop(self):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)

    def send(self, method, path, body=None, headers=None):
        """A body that is an iterator is sent chunked."""
        path = path if path.startswith("/") else f"{self.base_path}/{path}"
        with closing(self.connect()) as connection:
            body = body.encode() if isinstance(body, str) else body
            connection.request(method, path, body, headers or {})
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read())


_until_exit = ExitStack()
atexit.register(_until_exit.close)


@cache
def _prepared(logins):
    """A store with these accounts. Copying one is much quicker than making it again."""
    folder = Path(_until_exit.enter_context(tempfile.TemporaryDirectory()))
    store, database = _until_exit.enter_context(_store(folder, logins[:-1] if logins else None))
    if logins:
        store.add_user(logins[-1], *["--admin"] * (logins[-1] == "root"))
        if logins[-1] == "ada":
            (folder / "data" / "ada.token").write_text(store.new_token("ada"))
    else:
        assert store.command("migrate").returncode == 0
    return folder / "data", database


@contextmanager
def _store(folder, logins, **options):
    """With None for `logins`, it does not even have tables."""
    data, template = (None, None) if logins is None else _prepared(logins)
    with fresh_database(template) as database:
        if data:
            shutil.copytree(data, folder / "data", dirs_exist_ok=True)
        yield Server(folder, **database, **options), database


@contextmanager
def prepared_server(folder, *logins):
    """For a test that starts it in a way of its own."""
    with _store(folder, logins) as (server, _):
        yield server


@contextmanager
def running_server(folder, *logins, workers=2, **options):
    """`root` is an administrator."""
    with _store(folder, logins or None, **options) as (server, _):
        server.start(workers)
        try:
            yield server
        finally:
            server.stop()
        assert "Traceback" not in server.log.read_text(), server.log.read_text()

"""A Chromium without a network, driven through its DevTools pipe."""

import json
import os
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from itertools import count
from typing import IO, Any

from django.conf import settings

Message = dict[str, Any]

_FLAGS = (
    *("--headless", "--remote-debugging-pipe", "--window-size=1280,2000", "--mute-audio"),
    # No name or address resolves, so it reaches only what we fetch for it.
    *("--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server", "--disable-quic"),
    "--webrtc-ip-handling-policy=disable_non_proxied_udp",
    "--force-webrtc-ip-handling-policy=disable_non_proxied_udp",
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *("--disable-extensions", "--disable-gpu", "--disable-dev-shm-usage", "--no-first-run"),
    *("--block-new-web-contents", "--deny-permission-prompts", "--renderer-process-limit=4"),
    "--js-flags=--max-old-space-size=512",
)
# Chromium reads its commands from descriptor 3, and answers on 4.
_WITH_PIPES = 'exec "$0" "$@" 3<&0 4>&1 </dev/null >/dev/null'
_KEPT_VARIABLES = ("PATH", "LANG", "TZ", "LD_LIBRARY_PATH", "FONTCONFIG_PATH")


class BrowserFailed(Exception):
    pass


class Chromium:
    def __init__(
        self,
        process: "subprocess.Popen[bytes]",
        deadline: float,
        on_event: Callable[[Message], None],
    ) -> None:
        assert process.stdin is not None
        self._commands, self._deadline, self._on_event = process.stdin, deadline, on_event
        self._numbers, self._lock = count(1), threading.Lock()
        self._waiting: dict[int, Future[Message]] = {}
        self._has_ended = False
        threading.Thread(target=self._read, args=[process.stdout], daemon=True).start()

    def tell(self, method: str, session: str = "", **params: Any) -> Future[Message]:
        answer: Future[Message] = Future()
        with self._lock, suppress(OSError, ValueError):  # Then the reading ends too.
            if self._has_ended:
                answer.set_result({"error": {"message": "it has ended"}})
                return answer
            self._waiting[number := next(self._numbers)] = answer
            command = {"id": number, "method": method, "params": params}
            self._commands.write(
                json.dumps(command | ({"sessionId": session} if session else {})).encode() + b"\0"
            )
            self._commands.flush()
        return answer

    def ask(self, method: str, session: str = "", **params: Any) -> Message:
        try:
            answer = self.tell(method, session, **params).result(self._deadline - time.monotonic())
        except TimeoutError:
            raise BrowserFailed("it took too long") from None
        if "error" in answer:
            raise BrowserFailed(answer["error"].get("message", method))
        return answer["result"]

    def _read(self, answers: IO[bytes]) -> None:
        pending = bytearray()
        with suppress(OSError, ValueError), answers:
            while len(pending) < 4 * settings.DWAN_MAX_PAGE_BYTES and (
                chunk := os.read(answers.fileno(), 2**20)
            ):
                first, *others = chunk.split(b"\0")
                pending += first
                for other in others:
                    self._take(json.loads(pending))
                    pending = bytearray(other)
        self._has_ended = True
        while self._waiting:
            self._waiting.popitem()[1].set_result({"error": {"message": "it has ended"}})

    def _take(self, message: Message) -> None:
        if answer := self._waiting.pop(message.get("id", 0), None):
            answer.set_result(message)
        elif "method" in message:
            self._on_event(message)


@contextmanager
def running(seconds: float, on_event: Callable[[Message], None]) -> Iterator[Chromium]:
    """`on_event` must not block. The browser sees none of the server's settings."""
    with tempfile.TemporaryDirectory(
        dir=settings.FILE_UPLOAD_TEMP_DIR, ignore_cleanup_errors=True
    ) as profile:
        # As root, it refuses to start with its sandbox.
        flags = [*_FLAGS, f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)]
        kept = {name: os.environ[name] for name in _KEPT_VARIABLES if name in os.environ}
        process = subprocess.Popen(
            ["/bin/sh", "-c", _WITH_PIPES, settings.DWAN_CHROMIUM, *flags, "about:blank"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=kept | {"HOME": profile},
            start_new_session=True,
        )

        def end() -> None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)

        watchdog = threading.Timer(seconds, end)
        watchdog.start()
        try:
            yield Chromium(process, time.monotonic() + seconds, on_event)
        finally:
            watchdog.cancel()
            end()
            process.wait()
            assert process.stdin is not None
            with suppress(OSError):
                process.stdin.close()

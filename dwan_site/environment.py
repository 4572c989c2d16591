"""Turns environment variables into settings, and says which one is wrong."""

import os
import re
import secrets
import shutil
import tempfile
from contextlib import suppress
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

env = environ.Env()

# SQLite's longest wait, about 24 days: a writer queues for the lock and never gives up.
_SQLITE_WAIT_SECONDS = (2**31 - 1) // 1000


def text(name: str, default: str = "") -> str:
    return os.environ.get(name, "").strip() or default


def words(name: str) -> list[str]:
    return text(name).replace(",", " ").split()


def number(name: str, default: int, maximum: int = 2**53, minimum: int = 1) -> int:
    value = text(name, str(default))
    if not (value.isdecimal() and minimum <= int(value) <= maximum):
        raise ImproperlyConfigured(
            f"{name}={value} must be a whole number from {minimum} to {maximum}."
        )
    return int(value)


def flag(name: str, default: bool = False) -> bool:
    value = text(name, str(default)).lower()
    if value not in ("1", "true", "yes", "on", "0", "false", "no", "off"):
        raise ImproperlyConfigured(f"{name}={value} must be true or false.")
    return value in ("1", "true", "yes", "on")


def optional_flag(name: str) -> bool | None:
    return flag(name) if text(name) else None


def choice(name: str, *choices: str) -> str:
    """The first choice is the default."""
    if (value := text(name, choices[0]).lower()) not in choices:
        raise ImproperlyConfigured(f"{name}={value} must be one of {', '.join(choices)}.")
    return value


def paths(name: str) -> list[Path]:
    """Files or folders that exist, separated by commas."""
    given = filter(None, map(str.strip, text(name).split(",")))
    found = [Path(part).expanduser().resolve() for part in given]
    if missing := [str(path) for path in found if not path.exists()]:
        raise ImproperlyConfigured(f"{name} names {missing[0]}, which does not exist.")
    return found


def path(name: str) -> Path | None:
    return next(iter(paths(name)), None)


def program(name: str) -> str:
    """By its path, or by its name on the PATH."""
    if (value := text(name)) and not shutil.which(value):
        raise ImproperlyConfigured(f"{name} names {value}, which is no program that can be run.")
    return value


def networks(name: str) -> list[IPv4Network | IPv6Network]:
    try:
        return [ip_network(word, strict=False) for word in words(name)]
    except ValueError as error:
        raise ImproperlyConfigured(f"{name}: {error}.") from None


def origins(name: str) -> list[str]:
    values = [word.rstrip("/").lower() for word in words(name)]
    if not all(re.fullmatch(r"[a-z-]+://[^/*]+", value) for value in values):
        raise ImproperlyConfigured(f"{name} must list origins such as https://example.org.")
    return values


def require(needed: str, *, because: str) -> None:
    if not text(needed):
        raise ImproperlyConfigured(f"{because} needs {needed} as well.")


def mail_server() -> dict[str, Any]:
    """Django's EMAIL_* settings, or none where no mail is set up."""
    if not (url := text("DWAN_EMAIL_URL")):
        return {}
    # Links in mail must not be made from a request's Host header, which anyone can choose.
    require("DWAN_BASE_URL", because="DWAN_EMAIL_URL")
    if not re.fullmatch(r"smtp(\+tls|\+ssl)?://(.*@)?[^/@]+:\d{1,5}/?", url):
        raise ImproperlyConfigured(
            "DWAN_EMAIL_URL must look like smtp+tls://user:password@host:587."
        )
    return env.email_url_config(url)


def data_dir() -> Path:
    folder = Path(text("DWAN_DATA_DIR", "dwan-data")).expanduser().resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        (folder / "tmp").mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(f"DWAN_DATA_DIR cannot be used: {error}") from None
    return folder


def secret_key(folder: Path) -> str:
    if key := text("DWAN_SECRET_KEY"):
        return key
    path = folder / "secret-key"
    try:
        if not path.exists():
            # Linked into place, so that processes starting together agree on one complete key.
            with tempfile.NamedTemporaryFile("w", dir=folder) as draft, suppress(FileExistsError):
                draft.write(secrets.token_urlsafe(50))
                draft.flush()
                os.fsync(draft.fileno())
                os.link(draft.name, path)
        return path.read_text().strip()
    except OSError as error:
        raise ImproperlyConfigured(f"The secret key cannot be kept in {folder}: {error}") from None


def base_url() -> tuple[str, str]:
    """The origin and the path of DWAN_BASE_URL, without a trailing slash. Both may be empty."""
    if not (value := text("DWAN_BASE_URL")):
        return "", ""
    if not re.fullmatch(r"(?i)https?://([\w.-]+|\[[0-9a-f:]+\])(:\d{1,5})?(/[\w.~-]+)*/*", value):
        raise ImproperlyConfigured(
            f"DWAN_BASE_URL={value} must look like https://example.org or https://example.org/dwan."
        )
    url = urlsplit(value)
    host = url.netloc.lower().removesuffix(":443" if url.scheme == "https" else ":80")
    return f"{url.scheme}://{host}", url.path.rstrip("/")


def database(folder: Path) -> dict[str, Any]:
    url = text("DATABASE_URL")
    if url and not url.startswith(("postgres://", "postgresql://", "sqlite://")):
        raise ImproperlyConfigured(
            "DATABASE_URL must look like postgres://user:password@host/name."
        )
    sqlite = {"ENGINE": "django.db.backends.sqlite3", "NAME": str(folder / "dwan.sqlite3")}
    config: dict[str, Any] = env.db_url_config(url) if url else sqlite
    if config["ENGINE"].endswith("sqlite3"):
        config["OPTIONS"] = {
            # A deferred transaction that starts to write fails at once instead of waiting.
            "transaction_mode": "IMMEDIATE",
            "timeout": _SQLITE_WAIT_SECONDS,
            # A checkpoint makes writers wait, and by default one falls due every 25 notes.
            "init_command": "PRAGMA synchronous=FULL; PRAGMA wal_autocheckpoint=4000",
            "cached_statements": 512,
        }
    else:
        config["OPTIONS"] = {"connect_timeout": 5} | config.get("OPTIONS", {})
    return {"CONN_MAX_AGE": None, "CONN_HEALTH_CHECKS": True} | config


def file_storage(folder: Path) -> dict[str, Any]:
    if not (bucket := text("DWAN_S3_BUCKET")):
        backend = "cache_store.storage.DurableFileSystemStorage"
        return {"BACKEND": backend, "OPTIONS": {"location": folder / "files"}}
    try:
        from boto3.s3.transfer import TransferConfig
        from botocore.config import Config
    except ImportError:
        raise ImproperlyConfigured("DWAN_S3_BUCKET needs `pip install boto3`.") from None
    options = {
        "bucket_name": bucket,
        "endpoint_url": text("DWAN_S3_ENDPOINT_URL") or None,
        "location": text("DWAN_S3_PREFIX"),
        # By default, a download is kept whole in memory, and an upload ten parts at a time.
        "max_memory_size": 2**20,
        "transfer_config": TransferConfig(use_threads=False),
        "client_config": Config(connect_timeout=5, read_timeout=30, retries={"max_attempts": 1}),
    }
    return {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": options}

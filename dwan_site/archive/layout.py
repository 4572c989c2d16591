"""A backup is a zip of `manifest.json`, `tables/<model>.jsonl` and `files/<name>`."""

from base64 import b64encode
from datetime import datetime
from typing import Any

from django.apps.registry import Apps
from django.db.models import Model

FORMAT = 1
MANIFEST = "manifest.json"

# Sign-ins, lockouts and the admin's own log, and what `migrate` makes anew.
_APPS_LEFT_OUT = {"admin", "auth", "axes", "contenttypes", "sessions"}
_MODELS_LEFT_OUT = {
    *("cache_store.fetch", "cache_store.filehold", "cache_store.recheck", "principals.mailtally"),
    *("annotations.publicationchange", "annotations.publicationlog", "annotations.tally"),
}


def is_kept(app_label: str) -> bool:
    return app_label not in _APPS_LEFT_OUT


def kept_models(apps: Apps) -> list[Any]:
    """Every other model, so that a new app is backed up without a word here."""
    models = (model for model in apps.get_models() if is_kept(model._meta.app_label))
    return [model for model in models if model._meta.label_lower not in _MODELS_LEFT_OUT]


def table_entry(model: type[Model]) -> str:
    return f"tables/{model._meta.label_lower}.jsonl"


def as_json(value: Any) -> str:
    """In the forms that each field's `to_python` reads."""
    if isinstance(value, bytes | memoryview):
        return b64encode(value).decode()
    return value.isoformat() if isinstance(value, datetime) else str(value)


def columns_of(model: type[Model]) -> list[str]:
    return [field.attname for field in model._meta.concrete_fields]

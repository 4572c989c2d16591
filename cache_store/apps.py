from django.apps import AppConfig


class CacheStoreConfig(AppConfig):
    name = "cache_store"
    verbose_name = "Cached copies"

    def ready(self) -> None:
        from cache_store import signals, tasks  # noqa: F401

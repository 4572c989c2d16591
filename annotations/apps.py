from django.apps import AppConfig
from django.db.models.signals import post_migrate


class AnnotationsConfig(AppConfig):
    name = "annotations"

    def ready(self) -> None:
        from annotations import services, signals  # noqa: F401
        from annotations.search.substrings import install_sqlite_indexes
        from annotations.search.totals import install_sqlite_tally
        from annotations.search.words import install_sqlite_word_indexes
        from annotations.sparql import signals as sparql_signals  # noqa: F401

        post_migrate.connect(install_sqlite_indexes, sender=self)
        post_migrate.connect(install_sqlite_tally, sender=self)
        post_migrate.connect(install_sqlite_word_indexes, sender=self)

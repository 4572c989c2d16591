from typing import Any

from django.apps import AppConfig
from django.core import checks
from django.core.exceptions import ImproperlyConfigured


class RecordsConfig(AppConfig):
    name = "records"
    verbose_name = "Specimen records"

    def ready(self) -> None:
        from annotations.display.bodies import SUMMARIES
        from annotations.display.titles import PLACE_NAMES
        from annotations.search.substrings import INDEXED_COLUMNS
        from records import changes, signals, uris  # noqa: F401
        from records.documents.configuration import FACETS

        SUMMARIES[f"{{{changes.NAMESPACE}}}proposal"] = changes.summary_of
        PLACE_NAMES.append(uris.record_name)
        table = "records_recordversion"
        INDEXED_COLUMNS[table] = {facet: f"{table}_{facet}_fts" for facet in FACETS}
        checks.register(check_configuration)


def check_configuration(**_: Any) -> list[checks.Error]:
    """So that a fault in an operator's file stops the server, and not somebody's annotation."""
    from records.documents.configuration import configuration
    from records.documents.schemas import schemas

    try:
        configuration()
        schemas()
    except ImproperlyConfigured as error:
        return [checks.Error(str(error), id="records.E001")]
    return []

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

INDEXES = {
    "annotation_by_text": "annotations_annotation USING gin (search_text gin_trgm_ops)",
    "target_by_link": "annotations_target USING gin (link gin_trgm_ops)",
}


def create(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    # SQLite's counterparts are in annotations.search.substrings.
    if editor.connection.vendor == "postgresql":
        editor.execute("CREATE EXTENSION IF NOT EXISTS pg_trgm")
        for name, definition in INDEXES.items():
            editor.execute(f"CREATE INDEX {name} ON {definition}")


def drop(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    if editor.connection.vendor == "postgresql":
        for name in INDEXES:
            editor.execute(f"DROP INDEX {name}")


class Migration(migrations.Migration):
    dependencies = [("annotations", "0001_initial")]
    operations = [migrations.RunPython(create, drop)]

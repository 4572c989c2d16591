import django.db.models.deletion
from django.apps.registry import Apps
from django.conf import settings
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.migrations.exceptions import IrreversibleError


def index(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    if editor.connection.vendor == "postgresql":
        editor.execute(
            "CREATE INDEX annotation_by_short_text ON annotations_annotation "
            "USING gin (short_search_text gin_trgm_ops) WHERE short_search_text IS NOT NULL"
        )
    else:
        drop_sqlite_indexes(editor)


def undo(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    if apps.get_model("annotations", "Piece").objects.exists():
        raise IrreversibleError("Long annotations would lose their history.")
    if editor.connection.vendor == "sqlite":
        drop_sqlite_indexes(editor)


def drop_sqlite_indexes(editor: BaseDatabaseSchemaEditor) -> None:
    """annotations.search.substrings builds them anew after the last migration."""
    for name in ("annotation", "annotation_short", "target"):
        for event in ("insert", "update", "delete"):
            editor.execute(f"DROP TRIGGER IF EXISTS annotations_{name}_fts_{event}")
        editor.execute(f"DROP TABLE IF EXISTS annotations_{name}_fts")


class Migration(migrations.Migration):
    dependencies = [
        ("annotations", "0005_publication_log"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="annotation",
            name="short_search_text",
            field=models.TextField(editable=False, null=True),
        ),
        migrations.AddField(
            model_name="revision",
            name="counted_bytes",
            field=models.PositiveBigIntegerField(db_default=0, default=0, editable=False),
        ),
        migrations.AddField(
            model_name="revision",
            name="pieces",
            field=models.JSONField(
                editable=False, help_text="For each long field, the keys of its pieces.", null=True
            ),
        ),
        migrations.AddField(
            model_name="targetuse",
            name="added_by",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="targetuse",
            name="counted_bytes",
            field=models.PositiveBigIntegerField(db_default=0, default=0, editable=False),
        ),
        migrations.AddField(
            model_name="targetuse",
            name="is_reuse",
            field=models.BooleanField(
                db_default=False,
                default=False,
                editable=False,
                help_text="The target existed before.",
            ),
        ),
        migrations.CreateModel(
            name="Piece",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "counted_bytes",
                    models.PositiveBigIntegerField(db_default=0, default=0, editable=False),
                ),
                ("digest", models.CharField(max_length=32)),
                ("text", models.TextField()),
                (
                    "annotation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="pieces",
                        to="annotations.annotation",
                    ),
                ),
                (
                    "author",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "base_manager_name": "objects",
            },
        ),
        migrations.RunPython(index, undo),
    ]

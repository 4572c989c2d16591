import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("annotations", "0006_counted_storage"),
    ]

    operations = [
        migrations.CreateModel(
            name="Tagging",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.TextField()),
                ("key", models.CharField(db_index=True, max_length=100)),
                (
                    "annotation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="taggings",
                        to="annotations.annotation",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Title",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("words", models.TextField(editable=False)),
                ("page_hash", models.CharField(max_length=32)),
                ("text", models.TextField()),
                ("shows_address", models.BooleanField(default=False)),
            ],
            options={
                "indexes": [models.Index(fields=["page_hash"], name="title_by_page")],
            },
        ),
        migrations.CreateModel(
            name="Naming",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.PositiveSmallIntegerField(
                        choices=[(0, "File Name"), (1, "Label"), (2, "Content")]
                    ),
                ),
                (
                    "cached_key",
                    models.BigIntegerField(
                        db_index=True, help_text="Of the giving copy.", null=True
                    ),
                ),
                (
                    "use",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="namings",
                        to="annotations.targetuse",
                    ),
                ),
                (
                    "title",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="namings",
                        to="annotations.title",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Wording",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("words", models.TextField(editable=False)),
                ("heading_end", models.PositiveIntegerField()),
                ("quote_end", models.PositiveIntegerField()),
                (
                    "shows_address",
                    models.BooleanField(default=False, help_text="It is only for the signed in."),
                ),
                (
                    "annotation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="wordings",
                        to="annotations.annotation",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
    ]

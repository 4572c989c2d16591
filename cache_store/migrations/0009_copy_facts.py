import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

from dwan_wire.database.word_index import index_operation


class Migration(migrations.Migration):
    dependencies = [
        ("cache_store", "0008_format"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Extract",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("words", models.TextField(editable=False)),
                ("packed", models.BinaryField(help_text="As it was written, compressed.")),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="cachedrepresentation",
            name="pdf_page",
            field=models.CharField(
                help_text="The hash of the page that it names as its PDF.", max_length=32, null=True
            ),
        ),
        migrations.CreateModel(
            name="CopyFacts",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("read_as", models.CharField(max_length=80)),
                ("title", models.TextField(blank=True)),
                ("authors", models.JSONField(default=list)),
                ("date", models.CharField(blank=True, max_length=10)),
                ("doi", models.CharField(blank=True, max_length=300, verbose_name="DOI")),
                ("language", models.CharField(blank=True, max_length=35)),
                ("pdf_link", models.TextField(blank=True, verbose_name="link to the PDF")),
                (
                    "size",
                    models.PositiveBigIntegerField(
                        default=0, help_text="Of its extracts' words, in bytes."
                    ),
                ),
                (
                    "blob",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="facts",
                        to="cache_store.blob",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "copy facts",
            },
        ),
        migrations.AddField(
            model_name="cachedrepresentation",
            name="facts",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="cached",
                to="cache_store.copyfacts",
            ),
        ),
        migrations.AddIndex(
            model_name="cachedrepresentation",
            index=models.Index(fields=["pdf_page"], name="cached_by_pdf_page"),
        ),
        migrations.AddField(
            model_name="extract",
            name="facts",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="extracts",
                to="cache_store.copyfacts",
            ),
        ),
        migrations.AddIndex(
            model_name="copyfacts",
            index=models.Index(fields=["doi"], name="facts_by_doi"),
        ),
        migrations.AddConstraint(
            model_name="copyfacts",
            constraint=models.UniqueConstraint(fields=("blob", "read_as"), name="read_once"),
        ),
        index_operation("cache_store_extract"),
    ]

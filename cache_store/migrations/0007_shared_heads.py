import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("cache_store", "0006_count_what_is_stored"),
    ]

    operations = [
        migrations.AddField(
            model_name="blob",
            name="head",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="continuations",
                to="cache_store.blob",
            ),
        ),
        migrations.AddField(
            model_name="blob",
            name="rest",
            field=models.BinaryField(help_text="As gzip, in place of a file.", null=True),
        ),
    ]

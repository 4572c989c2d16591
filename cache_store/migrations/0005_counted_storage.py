from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("cache_store", "0004_timed_files"),
    ]

    operations = [
        migrations.AddField(
            model_name="cachedrepresentation",
            name="counted_bytes",
            field=models.PositiveBigIntegerField(db_default=0, default=0, editable=False),
        ),
    ]

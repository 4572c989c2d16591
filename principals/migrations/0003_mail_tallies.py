from django.db import migrations, models

import dwan_wire.timestamps


class Migration(migrations.Migration):
    dependencies = [
        ("principals", "0002_counted_storage"),
    ]

    operations = [
        migrations.CreateModel(
            name="MailTally",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=64, unique=True)),
                ("times", models.JSONField(default=list)),
                ("latest", models.DateTimeField(db_index=True, default=dwan_wire.timestamps.now)),
            ],
            options={
                "verbose_name_plural": "mail tallies",
            },
        ),
    ]

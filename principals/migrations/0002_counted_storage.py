import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("principals", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Allowance",
            fields=[
                (
                    "principal",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="allowance",
                        serialize=False,
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                ("used_bytes", models.PositiveBigIntegerField(default=0)),
                (
                    "own_limit",
                    models.PositiveBigIntegerField(
                        help_text="In bytes. Without one, DWAN_MAX_ACCOUNT_BYTES holds.", null=True
                    ),
                ),
            ],
        ),
    ]

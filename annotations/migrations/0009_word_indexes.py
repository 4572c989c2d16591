from django.db import migrations

from dwan_wire.database.word_index import index_operation


class Migration(migrations.Migration):
    dependencies = [("annotations", "0008_index_what_is_stored")]
    operations = [index_operation("annotations_wording"), index_operation("annotations_title")]

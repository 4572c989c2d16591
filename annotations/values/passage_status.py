from django.db.models import TextChoices


class PassageStatus(TextChoices):
    INTACT = "intact"
    CHANGED = "changed"
    ORPHANED = "orphaned"

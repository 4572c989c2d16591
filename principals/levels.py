from django.db import models


class Level(models.IntegerChoices):
    NONE = 0, "none"
    READ = 1, "read"
    WRITE = 2, "write"
    ALL = 3, "all"

from dataclasses import dataclass, field

from django.db import models


class Level(models.IntegerChoices):
    NONE = 0, "none"
    READ = 1, "read"
    WRITE = 2, "write"
    ALL = 3, "all"


@dataclass(frozen=True)
class Permissions:
    """A public level, and a level for each principal, named by href or id."""

    public: Level
    rows: dict[str, Level] = field(default_factory=dict)

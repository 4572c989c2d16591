import dwan_wire  # noqa: F401  It makes the old names of moved modules work.

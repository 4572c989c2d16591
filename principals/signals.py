from django.dispatch import Signal

handing_over_work = Signal()
"""Sent with `actor`, `giver`, `successor` and the ids of the `annotations` that change hands."""

from django.dispatch import Signal

handing_over_work = Signal()
"""Sent with `actor`, `giver`, `successor` and the ids of the `annotations` that change hands."""

deleting_work = Signal()
"""Sent with `actor` and the key of an `owner` whose account is about to be deleted. A receiver
deletes what they own, in transactions of its own."""

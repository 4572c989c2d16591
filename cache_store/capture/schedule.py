"""The worker rechecks each annotated page once in `DWAN_RECHECK_HOURS`."""

import logging
import time
from datetime import timedelta

from django.conf import settings

from annotations.values.links import page_hash
from cache_store.capture.rechecking import annotated_links, recheck
from cache_store.models import Recheck
from dwan_wire import timestamps
from dwan_wire.errors import Refusal, quoted

logger = logging.getLogger(__name__)

_SECONDS_BETWEEN_ROUNDS = 600


class Schedule:
    def __init__(self) -> None:
        self._next_round = 0.0

    def recheck_due(self) -> None:
        if not (hours := settings.DWAN_RECHECK_HOURS) or time.monotonic() < self._next_round:
            return
        self._next_round = time.monotonic() + _SECONDS_BETWEEN_ROUNDS
        Recheck.objects.filter(started__lte=timestamps.now() - timedelta(hours=hours)).delete()
        recent = set(Recheck.objects.values_list("page_hash", flat=True))
        for link in annotated_links():
            # The row is a claim, so that of several workers only one fetches the page.
            if (page := page_hash(link)) not in recent and Recheck.objects.get_or_create(
                page_hash=page
            )[1]:
                try:
                    recheck(link)
                except Refusal as refusal:
                    logger.info("%s: %s", quoted(link.partition("#")[0], 200), refusal)

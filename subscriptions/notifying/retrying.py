from datetime import datetime, timedelta

from dwan_wire import timestamps

_GIVE_UP_AFTER = timedelta(days=5)
_SHORTEST_WAIT, _LONGEST_WAIT = timedelta(seconds=5), timedelta(hours=1)


def next_attempt(created: datetime) -> datetime | None:
    """As long from now as it has waited so far, which doubles the wait each time."""
    now = timestamps.now()
    if (age := now - created) > _GIVE_UP_AFTER:
        return None
    return now + min(max(age, _SHORTEST_WAIT), _LONGEST_WAIT)

"""When a cron expression ticks."""

import datetime as dt
import itertools
from zoneinfo import ZoneInfo

from croniter import croniter

_TICKS_COMPARED = 100


def next_tick(cron: str, timezone: str, after: dt.datetime) -> dt.datetime:
    """In UTC. A named time of day ticks once on a day when the clocks change; an hourly one goes on as ever."""
    zone, fields = ZoneInfo(timezone), cron.split()
    local = after.astimezone(zone)
    if cron == "@hourly" or (len(fields) >= 5 and fields[-4].startswith("*")):
        return croniter(cron, local, second_at_beginning=True).get_next(dt.datetime).astimezone(dt.UTC)
    on_the_clock = croniter(cron, local.replace(tzinfo=None), second_at_beginning=True)
    while (
        due := on_the_clock.get_next(dt.datetime).replace(tzinfo=zone, fold=0).astimezone(dt.UTC)
    ) <= after:
        pass
    return due


def last_tick(cron: str, timezone: str, first: dt.datetime, until: dt.datetime) -> dt.datetime:
    """The last of those from `first`, which is one, to `until`. It looks back over ever longer stretches."""
    stretch = dt.timedelta(seconds=1)
    while (due := next_tick(cron, timezone, max(until - stretch, first))) > until:
        if until - stretch <= first:
            return first
        stretch *= 2
    while (following := next_tick(cron, timezone, due)) <= until:
        due = following
    return due


def least_interval(cron: str) -> float:
    """The shortest gap between ticks, in seconds."""
    ticks = croniter(cron, dt.datetime(2000, 1, 1, tzinfo=dt.UTC), second_at_beginning=True)
    return min(
        later - earlier
        for earlier, later in itertools.pairwise(ticks.get_next(float) for _ in range(_TICKS_COMPARED))
    )

"""Importing a log into a store, with the site's time zone."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from cosafe.learning.logs import ColumnReading, read_log
from cosafe.learning.store import Store
from cosafe.learning.times import zone_named, zone_with


@dataclass(frozen=True)
class Intake:
    """The result of importing a log. `skipped` rows were in the store already.

    `ignored` has the names of the columns that were not read. `first` and `last` are the times of the
    earliest and the latest try, on the site's clock.
    """

    added: int
    skipped: int
    timezone: str
    warnings: list[str]
    columns: list[ColumnReading] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    first: str | None = None
    last: str | None = None


def learn(
    path: Path,
    store: Store,
    timezone: str | None = None,
    day_first: bool | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
) -> Intake:
    """Adds a log's observations to a store.

    Until a `timezone` is named, the store's is this machine's, unless a log's offsets show other daylight
    saving. The other arguments are those of `read_log`.
    """
    before, zone = store.settings(), zone_named(timezone) if timezone else store.zone()
    log = read_log(path, zone, day_first, columns, decimal)
    settings = {"timezone": zone.key} | ({"timezone_named": "yes"} if timezone else {})
    if timezone and before.get("timezone", zone.key) != zone.key:
        log.warnings.append(
            f"the store's time zone was {before['timezone']}. Rows that it read in that zone stay "
            "as they are."
        )
    changes = len(set(log.offsets.values())) > 1 and not timezone and "timezone_named" not in before
    if changes and (shown := zone_with(log.offsets, zone)) and shown.key != zone.key:
        settings["timezone"] = shown.key
        log.warnings.append(
            f"{path}: its clocks change as in {shown.key}, which is now the store's zone. "
            "--timezone names another."
        )
    added = store.add_log(log.observations, **settings)
    times, site = [each.time for each in log.observations], zone_named(settings["timezone"])
    first, last = (
        datetime.fromtimestamp(end(times), site).isoformat(timespec="seconds") if times else None
        for end in (min, max)
    )
    return Intake(added, len(times) - added, site.key, log.warnings, log.columns, log.ignored, first, last)

"""Made-up logs of an office. Run as a module, it prints the log of the example `lunch`."""

import random
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

MONDAY = datetime(2026, 2, 2)


def door_log(
    seed: int, rhythm: bool = True, minutes: float = 10, days_off: float = 0
) -> Iterator[tuple[datetime, bool]]:
    """Ten weeks of one door, with gaps of days. Its owner keeps loose hours and may take days off.

    The door stays as it is for about 40 minutes, and one sample in twenty is wrong.
    """
    chance, is_open = random.Random(seed), False
    gaps = {
        day for start in chance.sample(range(70), 4) for day in range(start, start + chance.randint(1, 4))
    }
    for day in sorted(set(range(70)) - gaps):
        works = day % 7 < 5 and chance.random() < 1 - days_off
        comes, lunches, goes = chance.gauss(8.7, 0.5), chance.gauss(12.2, 0.25), chance.gauss(17.3, 0.8)
        for sample in range(round(24 * 60 / minutes)):
            hour = (sample + chance.random() / 10) * minutes / 60
            present = works and comes < hour < goes and not lunches < hour < lunches + 0.8
            if chance.random() < minutes / 40:
                is_open = chance.random() < (0.85 if rhythm else 0.4)
            shown = (is_open and (present or not rhythm)) != (chance.random() < 0.05)
            yield MONDAY.replace(tzinfo=UTC) + timedelta(days=day, hours=hour), shown


def lunch_log() -> Iterator[str]:
    chance = random.Random(0)
    yield "time,from,to,guard,success,duration"
    for hour in range(28 * 24):
        moment = MONDAY + timedelta(hours=hour, minutes=chance.randrange(60))
        working = moment.weekday() < 5
        crowded = working and 11.5 <= moment.hour + moment.minute / 60 < 14
        for subject, success, seconds in (
            ("post_room,canteen,", 0.6 if crowded else 0.995, 55 if crowded else 16),
            ("post_room,gallery,", 0.99, 24),
            (",,lab_door", 0.97 if working and 8 <= moment.hour < 18 else 0.6, 2),
        ):
            yield (
                f"{moment:%Y-%m-%dT%H:%M},{subject},{chance.random() < success:d},"
                f"{seconds * chance.uniform(0.8, 1.2):.1f}"
            )


if __name__ == "__main__":
    print("\n".join(lunch_log()))

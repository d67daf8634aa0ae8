"""Closes a plan's loop: exactly in the mean, and with a covariance that has stopped growing."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cosafe.arrays import Bools, Floats
from cosafe.missions.inspection.lasso import Lasso, Plan
from cosafe.missions.inspection.tracking import Forecast, Tracker, stacked

# A covariance that tends to its limit from below always grows a little. A plan ends with the lap in which
# that is less than the first share of it, and its constraints are checked until it is less than the second.
SETTLED, _LIMIT = 1e-3, 1e-5
_MOST_STEPS, _MOST_LAPS = 2000, 5


class Step(NamedTuple):
    """A control, with what is needed of the belief after it, and how far along the lasso that is.

    The `mean` after it is given where it is known, since an unstable system enlarges every rounding.
    """

    control: Floats
    needs: Bools
    region: int
    mean: Floats | None = None


def closed(
    tracker: Tracker, lasso: Lasso, steps: list[Step], anchor: int, longest: int, rival: Plan | None
) -> Plan | None:
    """Returns the plan that closes these steps into a loop, or None if none is found.

    The first of the `steps` is the start. The loop goes back to the mean after the one at `anchor`.

    Its way back has at most the `longest` steps, and the plan must be shorter than its `rival`.
    """
    means = [tracker.start.mean]
    for step in steps[1:]:
        means.append(tracker.system.moved(means[-1], step.control))
    needs = lasso.needs[lasso.loop]
    for controls in _ways(tracker, means[-1], means[anchor], needs, longest):
        back = [Step(control, needs, lasso.loop) for control in controls]
        # What held as the loop began must hold again at the end of each lap, where later regions rely on it.
        in_lap = np.any(lasso.needs[lasso.loop : steps[anchor].region + 1], axis=0)
        back[-1] = back[-1]._replace(needs=in_lap, region=steps[anchor].region)
        return unrolled(tracker, lasso, steps[: anchor + 1], steps[anchor + 1 :] + back, rival)
    return None


def _ways(tracker: Tracker, start: Floats, end: Floats, needs: Bools, longest: int) -> Iterator[Floats]:
    """Yields the controls of least energy that lead exactly to the end, for ever more steps."""
    system, (low, high) = tracker.system, tracker.limits
    drifted, reach = start, np.zeros((len(start), 0))
    for count in range(1, longest + 1):
        drifted, reach = system.a @ drifted, np.hstack([system.a @ reach, system.b])
        if count > 6 and count % (count // 3):
            continue
        controls = np.linalg.lstsq(reach, end - drifted, rcond=None)[0].reshape(count, -1)
        means = [start]
        for control in controls if ((low <= controls) & (controls <= high)).all() else ():
            means.append(system.moved(means[-1], control))
        way = np.array(means)
        arrives = len(way) > 1 and np.allclose(way[-1], end, rtol=0, atol=1e-9 * (1 + np.abs(end).max()))
        if (
            arrives
            and tracker.may_move(way[:-1], way[1:]).all()
            and (tracker.mission.constraints.met(way) >= needs).all()
        ):
            yield controls.astype(float)


def unrolled(
    tracker: Tracker, lasso: Lasso, beginning: list[Step], lap: list[Step], rival: Plan | None
) -> Plan | None:
    """Returns the plan that repeats a lap until its covariance settles, or None if a constraint breaks."""
    steps, forecasts, end = list(beginning), [tracker.start], 0
    for step in beginning[1:]:
        forecasts.append(tracker.step(forecasts[-1], step.control, step.mean))
    for _ in range(max(_MOST_STEPS // len(lap), _MOST_LAPS)):
        if rival and not end and len(steps) + len(lap) > len(rival.controls):
            return None
        for step in lap:
            forecasts.append(tracker.step(forecasts[-1], step.control, step.mean))
            if (step.needs > tracker.met(forecasts[-1])).any() or not tracker.clears(*forecasts[-2:]):
                return None
        steps += lap
        # An unstable system would enlarge what rounding has left.
        forecasts[-1] = forecasts[-1]._replace(mean=forecasts[-1 - len(lap)].mean)
        # Once the task is over, nothing rests on the covariance.
        matters = lasso.needs[lasso.loop :].any() or tracker.mission.obstacles
        grown = growth(forecasts[-1 - len(lap)], forecasts[-1]) if matters else 0.0
        end = end or len(steps) * (grown <= SETTLED)
        if grown <= _LIMIT:
            controls, needs, regions, _ = zip(*steps[:end], strict=True)
            return Plan(
                np.array(controls[1:]),
                stacked(forecasts[:end]),
                np.array(needs),
                np.array(regions),
                end - 1 - len(lap),
                lasso,
            )
    return None


def growth(before: Forecast, after: Forecast) -> float:
    """Returns the most by which a variance has grown in any direction, as a share of the largest."""
    grown = np.linalg.eigvalsh([after.covariance - before.covariance, after.spread - before.spread]).max()
    return float(grown / max(np.linalg.eigvalsh(after.spread).max(), 1e-12))

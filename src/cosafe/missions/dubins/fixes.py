"""Position fixes, and the uncertainty that they leave at each stage, whatever the vehicle does."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from cosafe.missions.dubins.mission import Vehicle

# A fix leaves a disc of radius hypot(1, _LEEWAY) times its error. A smaller one would jump about much more.
_LEEWAY = 0.75


@dataclass(frozen=True)
class Fixes:
    """A position that comes after `every` so many stages, and is off by at most `error` metres.

    If `heading` is given, a yaw comes with it that is off by at most so many radians.
    """

    every: int
    error: float
    heading: float | None = None


class Uncertainty(NamedTuple):
    """How far the true pose can be from the estimate at the end of a stage, after its fix if it has one.

    That fix moves the estimate by at most `shift` metres and `turn` radians. It tells the heading within
    `measured` radians: by the way from the fix `baseline` stages before, or by its own yaw if that is 0.
    """

    radius: float
    heading: float
    shift: float = 0.0
    turn: float = 0.0
    measured: float = math.inf
    baseline: int = 0


def uncertainties(vehicle: "Vehicle") -> tuple[Uncertainty, ...]:
    """Returns the uncertainty at the start and after each stage."""
    found, seconds = [Uncertainty(0.0, 0.0)], vehicle.stage_time
    for stage in range(1, vehicle.stages + 1):
        radius, heading = found[-1][:2]
        radius += vehicle.speed * seconds * (heading + vehicle.drift * seconds / 2)
        now = Uncertainty(radius, heading + vehicle.drift * seconds)
        fixes = vehicle.fix_after(stage)
        found.append(_after_fix(vehicle, fixes, stage, now) if fixes else now)
    return tuple(found)


def _after_fix(vehicle: "Vehicle", fixes: Fixes, stage: int, before: Uncertainty) -> Uncertainty:
    """Returns the uncertainty that a fix leaves.

    The vehicle is both in its disc, of radius r, and within e of the fix. If the centre moves towards the
    fix, by s or until it is there, then all of that lens lies within hypot(e, sqrt(r² - e²) - s) of it.
    """
    room = math.sqrt(max(before.radius**2 - fixes.error**2, 0.0))
    shift = max(room - _LEEWAY * fixes.error, 0.0)
    radius = min(before.radius, math.hypot(fixes.error, room - shift))
    measured, baseline = min(
        (math.inf if fixes.heading is None else fixes.heading, 0),
        *(
            (_bearing_error(vehicle, back, fixes.error * (1 if back == stage else 2)), back)
            for back in range(fixes.every, stage + 1, fixes.every)
        ),
    )
    if measured >= before.heading:
        return Uncertainty(radius, before.heading, shift, 0.0, measured, baseline)
    turn = before.heading - measured if before.heading + measured < math.pi else math.pi
    return Uncertainty(radius, measured, shift, turn, measured, baseline)


def _bearing_error(vehicle: "Vehicle", stages: int, error: float) -> float:
    """Returns how well the way between two fixes, which is off by `error` metres, tells the heading.

    By Schur's theorem, no way of less than a full turn has a shorter chord than the tightest arc. The
    measured and the dead-reckoned chord each differ from the true one by an angle that this bounds.
    """
    seconds, rate = stages * vehicle.stage_time, vehicle.turn_rate + vehicle.noise
    chord = 2 * vehicle.speed / rate * math.sin(min(rate * seconds / 2, math.pi))
    bend = vehicle.speed * vehicle.drift * seconds**2 / 2
    if rate * seconds >= math.tau or max(error, bend) >= chord:
        return math.inf
    return math.asin(error / chord) + math.asin(bend / chord)

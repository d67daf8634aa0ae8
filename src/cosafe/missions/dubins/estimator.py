"""The set-membership estimator, which corrects the centre of the uncertainty disc by position fixes."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from cosafe.errors import Fault
from cosafe.missions.dubins.fixes import Fixes, Uncertainty
from cosafe.missions.dubins.mission import Vehicle
from cosafe.robots.frames import Pose

_ROUNDING = 1e-6


class Estimator:
    """Takes each stage's turn rate and fix, and keeps the estimate within `Vehicle.uncertainties`."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._stage = vehicle, 0
        self._odometry = vehicle.start
        start = complex(*vehicle.start[:2])
        self._fixed = {0: (start, start)}
        """By stage, where dead reckoning alone had the vehicle, and where the fix had it."""

    def update(self, predicted: Pose, rate: float, fix: Sequence[float] | None) -> Pose:
        """Returns the estimate after a stage that was driven at the nominal `rate` and ends at `predicted`.

        Raises Fault if a fix is due and is missing, or cannot be true.
        """
        vehicle, self._stage = self._vehicle, self._stage + 1
        x, y = vehicle.arc(self._odometry, rate, np.array([vehicle.stage_time]))[0].tolist()
        self._odometry = Pose(x, y, self._odometry.yaw + rate * vehicle.stage_time)
        if not (fixes := vehicle.fix_after(self._stage)):
            return predicted
        if fix is None or len(fix) < (2 if fixes.heading is None else 3):
            raise Fault(f"no fix has come after stage {self._stage}, and the bound rests on it")
        self._fixed[self._stage] = complex(x, y), complex(*fix[:2])
        after = vehicle.uncertainties[self._stage]
        centre = self._centre(complex(*predicted[:2]), fixes, after)
        return Pose(centre.real, centre.imag, self._yaw(predicted.yaw, fix, after))

    def _centre(self, predicted: complex, fixes: Fixes, after: Uncertainty) -> complex:
        way = self._fixed[self._stage][1] - predicted
        most = float(self._vehicle.uncertainty(self._stage * self._vehicle.stage_time)) + fixes.error
        if not abs(way) <= most + _ROUNDING:
            raise Fault(
                f"the fix after stage {self._stage} is {abs(way):.3g} m from the estimate, beyond the "
                f"{most:.3g} m that the 'noise' and the fixes' 'error' allow"
            )
        return predicted + (way if abs(way) <= after.shift else way / abs(way) * after.shift)

    def _yaw(self, predicted: float, fix: Sequence[float], after: Uncertainty) -> float:
        if not after.turn:
            return predicted
        if after.baseline:
            reckoned, fixed = self._fixed[self._stage]
            reckoned_before, fixed_before = self._fixed[self._stage - after.baseline]
            turned = cmath.phase(fixed - fixed_before) - cmath.phase(reckoned - reckoned_before)
            measured = self._odometry.yaw + turned
        else:
            measured = fix[2]
        offset, most = math.remainder(measured - predicted, math.tau), after.turn + 2 * after.measured
        if not abs(offset) <= most + _ROUNDING:
            raise Fault(
                f"the fix after stage {self._stage} gives a heading {abs(offset):.3g} rad from the estimate, "
                f"beyond the {most:.3g} rad that the 'noise' and the 'fixes' allow"
            )
        return predicted + min(max(offset, -after.turn), after.turn)

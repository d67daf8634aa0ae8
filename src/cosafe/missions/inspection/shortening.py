"""Shortens a flight stretch by stretch, with all its chance constraints kept."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from cosafe.arrays import Floats, Ints
from cosafe.missions.inspection.clearances import Assessment, Clearances
from cosafe.missions.inspection.lasso import Plan
from cosafe.missions.inspection.monitor import why_invalid
from cosafe.missions.inspection.program import Failure, optimised
from cosafe.missions.inspection.tracking import Forecast, is_like
from cosafe.missions.inspection.trajectory import Trajectory, interpolated, move_lengths
from cosafe.missions.inspection.work import WorkBudget

# In steps: the longest stretch, and the least and the most on either side of it that may move with it.
_STRETCH, _LEAST_AROUND, _MOST_AROUND = 60, 4, 16
# A stretch may grow by this factor in metres if it takes fewer steps for it.
_LONGER = 1.02


def shortened(clearances: Clearances, work: WorkBudget, flight: Trajectory, plan: Plan) -> Plan:
    """Returns a plan that is no longer than this one, whose trajectory is the `flight`.

    The order of the conditions stays as it is. A task has no X, so it cannot tell how long each one lasts.
    """
    mission, shortener = clearances.tracker.mission, _Shortener(clearances, work, flight)
    for number in range(math.ceil(2 * mission.effort.factor)):
        before = shortener.flight.steps
        shortener.sweep(is_first=not number)
        shorter = clearances.plan(shortener.flight)
        is_valid = shorter and (clearances.grace or not why_invalid(mission, shorter))
        if shorter and is_valid and _is_no_longer(shorter, plan, mission.system.axes):
            plan = shorter
        if number and shortener.flight.steps == before:
            break
    return plan


def _is_no_longer(plan: Plan, other: Plan, axes: Ints) -> bool:
    """Compares steps and metres together. A quick flight may need more laps for its covariance to settle."""
    metres, before = (move_lengths(each.forecasts.mean[:, axes]).sum() + 1e-9 for each in (plan, other))
    return bool(len(plan.controls) / len(other.controls) + metres / before <= 2)


class _Shortener:
    """A flight that gets shorter, with its forecasts and the excess risk of each of its steps."""

    def __init__(self, clearances: Clearances, work: WorkBudget, flight: Trajectory) -> None:
        self._clearances, self._work, self._tracker = clearances, work, clearances.tracker
        self.flight = flight
        found = clearances.assess(flight, self._tracker.start, stays=self._stays_after(flight.steps))
        self._forecasts, self._excess = found.forecasts, found.excess

    def sweep(self, is_first: bool) -> None:
        """Takes as many steps as it can out of each stretch between two knots, from the start to the end."""
        mission, first = self._tracker.mission, 0
        while first < self.flight.steps and not self._work.is_spent:
            last = min(next(knot for knot in self.flight.knots if knot > first), first + _STRETCH)
            metres = self._lengths(self.flight.part(first, last)).sum()
            steps = before = last - first
            too_few = max(int(0.85 * metres / mission.max_speed / mission.step_time) - 1, 0)
            # At first there is much to gain, and later little.
            cut = steps if is_first else 1
            while steps - too_few > 1:
                tried = max(steps - cut, (steps + too_few) // 2)
                if self._retime(first, first + steps, tried, is_first):
                    steps, cut = tried, 2 * cut
                else:
                    too_few = tried
            if steps == before > 1:
                self._retime(first, last, steps, is_first)
            first += steps

    def _retime(self, first: int, last: int, steps: int, is_first: bool) -> bool:
        """Tries to fly a stretch in so many steps, and says whether the flight now does."""
        flight, around = self.flight, int(np.clip(steps, _LEAST_AROUND, _MOST_AROUND))
        # The loop starts and ends in one state. That moves only in a stay, and if no place measures better.
        is_free = self._stays_after(flight.steps) and self._tracker.is_uniform
        borders = [0, flight.steps, *([] if is_free else [flight.loop])]
        begin = max(first - around, *(border for border in borders if border <= first))
        end = min(last + around, *(border for border in borders if border >= last))
        end += end == flight.loop and is_free
        old, stays = flight.part(begin, end), self._stays_after(end)
        reference = flight.part(begin, first).then(self._resampled(first, last, steps))
        reference = reference.then(flight.part(last, end))
        # The first sweep holds on to the places where the vehicle measures well.
        pull = 3.0 * is_first * self._quality(reference.means)
        start = self._forecasts.at(begin)
        found = optimised(self._clearances, self._work, reference, start, begin, pull, stays, stays)
        if isinstance(found, Failure):
            return False
        new, assessment = found
        longest = self._lengths(old).sum() * (_LONGER if steps < last - first else 1)
        is_safer = assessment.excess.sum() < self._excess[begin : end + 1].sum() / 2
        if self._lengths(new).sum() > longest and not is_safer:
            return False
        return self._adopt(begin, end, new, assessment)

    def _adopt(self, begin: int, end: int, new: Trajectory, assessment: Assessment) -> bool:
        """Puts a new part in, unless that adds risk, also where a later step gets another covariance."""
        flight, parts, reached = self.flight, [assessment], end
        gained = end - begin - new.steps
        while reached < flight.steps and not is_like(parts[-1].forecasts.at(-1), self._forecasts.at(reached)):
            later = flight.part(reached, until := min(reached + _STRETCH // 2, flight.steps))
            start = parts[-1].forecasts.at(-1)
            parts.append(self._clearances.assess(later, start, reached - gained, self._stays_after(until)))
            self._work.spend(0.004)
            if parts[-1].shortfall >= 0:
                return False
            reached = until
        excess = np.concatenate([part.excess[1:] for part in parts])
        allowed = 1.02 * self._excess[begin + 1 : reached + 1].sum() + ndtr(-self._clearances.preferred) / 2
        if excess.sum() > allowed:
            return False
        forecasts = [part.forecasts.at(slice(1, None)) for part in parts]
        kept = self._forecasts.at(slice(begin + 1)), self._forecasts.at(slice(reached + 1, None))
        self._forecasts = Forecast(*map(np.concatenate, zip(kept[0], *forecasts, kept[1], strict=True)))
        self._excess = np.concatenate([self._excess[: begin + 1], excess, self._excess[reached + 1 :]])
        whole = flight.part(0, begin).then(new)
        whole = whole.then(flight.part(end, flight.steps)) if end < flight.steps else whole
        self.flight = replace(whole, loop=flight.loop - gained * (begin < flight.loop))
        return True

    def _resampled(self, first: int, last: int, steps: int) -> Trajectory:
        """Returns a stretch in so many steps. Slow parts lose the most, unless they measure well."""
        old = self.flight.part(first, last)
        lengths = self._lengths(old)
        weights = lengths / (lengths.mean() or 1) + 0.2 + 2 * self._quality(old.means[1:])
        means = interpolated(old.means, np.cumsum([0, *weights]), steps)
        at = (old.at[0], *old.at[1:steps], old.at[-1])
        return Trajectory(means, old.controls[:steps], old.along[:steps], at)

    def _quality(self, means: Floats) -> Floats:
        """Returns how well the vehicle measures at some means: 0 at the flight's worst, 1 at its best."""
        known, own = (self._tracker.system.noise(each) ** -0.5 for each in (self.flight.means, means))
        return np.asarray(((own - 1.01 * known.min()) / known.max()).clip(0, 1))

    def _lengths(self, flight: Trajectory) -> Floats:
        return move_lengths(flight.means[:, self._tracker.system.axes])

    def _stays_after(self, step: int) -> bool:
        return step == self.flight.steps == self.flight.loop + 1

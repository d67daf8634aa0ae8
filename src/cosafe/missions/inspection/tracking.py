"""How a belief changes along a plan, and how far from the plan a vehicle under feedback will be."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_discrete_are
from scipy.special import chdtri

from cosafe.arrays import Bools, Floats, Ints
from cosafe.belief.gaussian import LinearSystem
from cosafe.errors import InputError
from cosafe.missions.inspection.mission import InspectionMission

# The share of each input's range that plans may use. The rest is left to feedback.
PLANNED_SHARE = 0.6
_SETTLING_STEPS, _HOVERING_STEPS = 2000, 300
# The chance, at each step, that a flight which goes as modelled is taken to have left its plan.
_FALSE_ALARM = 1e-5


class Forecast(NamedTuple):
    """The belief that a plan predicts at a step, or a batch of such beliefs.

    `covariance` is the filter's, and `tracking` that of its estimate about `mean`.
    """

    mean: Floats
    covariance: Floats
    tracking: Floats

    @property
    def spread(self) -> Floats:
        """The covariance of the true state about `mean`."""
        return self.covariance + self.tracking

    def at(self, index: int | Ints | Bools | slice) -> "Forecast":
        """Returns one forecast of a batch, or a part of the batch."""
        return Forecast(self.mean[index], self.covariance[index], self.tracking[index])


def stacked(forecasts: list[Forecast]) -> Forecast:
    """Returns the forecasts as one batch."""
    return Forecast(*map(np.array, zip(*forecasts, strict=True)))


def is_like(one: Forecast, other: Forecast, tolerance: float = 1e-3) -> bool:
    """Says whether two forecasts have the same covariances, but for a share of each variance."""
    deviations = np.sqrt(np.diagonal(one.spread, axis1=-2, axis2=-1).clip(0))
    allowed = tolerance * deviations[..., None] * deviations[..., None, :] + 1e-15
    return all((np.abs(a - b) <= allowed).all() for a, b in zip(one[1:], other[1:], strict=True))


def lqr_gain(system: LinearSystem, length: float) -> Floats:
    """Returns the LQR gain that answers an error of about this length with the whole input."""
    weights = np.full(len(system.a), 1e-4)
    weights[system.axes] = 1
    costs = np.diag((2 * length / (system.highest_input - system.lowest_input)) ** 2)
    try:
        value = solve_discrete_are(system.a, system.b, np.diag(weights), costs)
        gain = np.linalg.solve(costs + system.b.T @ value @ system.b, system.b.T @ value @ system.a)
        if np.abs(np.linalg.eigvals(system.a - system.b @ gain)).max() < 1:
            return np.asarray(gain, float)
    except ValueError:
        pass
    raise InputError("no feedback can stabilise it: the inputs do not reach a part of the state that drifts")


class Tracker:
    """The belief dynamics of a vehicle that tracks a plan with LQR feedback.

    They are equation 3 of the paper, and beside it the error that real observations add.
    """

    def __init__(self, mission: InspectionMission, margin: float, share: float = PLANNED_SHARE) -> None:
        self.mission, self.margin = mission, margin
        self.system = system = mission.system
        self.start = Forecast(mission.mean, mission.covariance, np.zeros_like(mission.covariance))
        settled = self._standing(system.noise(mission.mean))[:50]
        self.feedback = lqr_gain(
            system, max(2 * np.sqrt(settled[:, system.axes, system.axes].max()), mission.span / 1e3)
        )
        self._closed = system.a - system.b @ self.feedback
        low, high = system.lowest_input, system.highest_input
        middle = np.where((low < 0) & (high > 0), 0, (low + high) / 2)
        self.limits = middle + share * (np.array([low, high]) - middle)
        self._slight = (1e-3 * mission.span) ** 2 * np.eye(len(system.a))
        self._alarm = chdtri(len(system.a), _FALSE_ALARM)
        self.is_uniform = not any(sensor.weights.any() for sensor in system.sensors)
        """Whether the vehicle measures as well in one place as in any other."""
        size, inputs = system.b.shape
        pick = np.eye(size, size + inputs)[system.axes]
        balance = np.vstack([np.hstack([system.a - np.eye(size), system.b]), pick])
        # These take a position to the state and the input that hold the vehicle there.
        self.rest, self.rest_input = np.split(np.linalg.pinv(balance)[:, size:], [size])

    def _standing(self, noise: Floats) -> Floats:
        """Returns the filter's covariances under this noise, from the prior until they settle or run away."""
        covariances = [self.start.covariance]
        while len(covariances) < _SETTLING_STEPS and covariances[-1].max() < 1e30:
            covariances.append(self.system.corrected(self.system.predicted(covariances[-1]), noise)[1])
            if np.allclose(covariances[-1], covariances[-2], rtol=1e-6, atol=1e-15):
                break
        return np.array(covariances)

    def least_clearances(self) -> Floats:
        """Returns a lower bound on the distance that a plan keeps from each face.

        No plan comes nearer to a face: not even one that always had the best of measurements.
        """
        covariances = self._standing(np.array(min(sensor.least for sensor in self.system.sensors)))
        if len(covariances) == _SETTLING_STEPS:  # It may fall for ever.
            return np.zeros_like(self.mission.constraints.offsets)
        return np.asarray(0.99 * self.margin * self.mission.constraints.clearances(covariances).min(axis=0))

    def step(self, now: Forecast, control: Floats, mean: Floats | None = None) -> Forecast:
        """Returns the forecast after one control and its measurement. Its `mean` may be known already."""
        return self._at(now, self.system.moved(now.mean, control) if mean is None else mean)

    def _at(self, now: Forecast, mean: Floats) -> Forecast:
        system, predicted = self.system, self.system.predicted(now.covariance)
        tracking = self._closed @ now.tracking @ self._closed.T
        _, covariance = system.corrected(predicted, system.noise(mean, predicted + tracking))
        return Forecast(mean, covariance, tracking + predicted - covariance)

    def along(self, start: Forecast, means: Floats) -> Forecast:
        """Returns the forecasts along some means, from the belief at the first of them."""
        found = [start]
        for step, mean in enumerate(means[1:]):
            found.append(self._at(found[-1], mean))
            if self.is_uniform and step % 8 == 0 and is_like(found[-2], found[-1], 1e-8):
                break
        return stacked(found).at(np.minimum(np.arange(len(means)), len(found) - 1))._replace(mean=means)

    def settled(self, now: Forecast) -> Forecast:
        """Returns the forecast of a vehicle that has hovered for long, or a batch of them."""
        for _ in range(_HOVERING_STEPS // 5):
            before = now
            for _ in range(5):
                now = self._at(now, now.mean)
            if is_like(before, now) or now.covariance.max() > 1e30:
                break
        return now

    def standing(self, positions: Floats) -> Forecast:
        """Returns about the forecasts of a vehicle that has hovered at each position since the start."""
        means = positions @ self.rest.T
        noise = np.log(self.system.noise(means))
        levels, known = self._settled_by_noise
        return known.at(np.abs(noise[:, None] - levels).argmin(axis=1))._replace(mean=means)

    @cached_property
    def _settled_by_noise(self) -> tuple[Floats, Forecast]:
        """The logarithms of some noise variances, and the settled forecast at a place that has each."""
        low, high = self.mission.bounds
        shares = np.geomspace(1e-3, 1, 60)[:, None, None] * np.array([low - high, high - low])
        centres = (
            np.where(s.weights, s.centre, (low + high) / 2).clip(low, high) for s in self.system.sensors
        )
        places = np.concatenate([(centre + shares).reshape(-1, len(low)) for centre in centres])
        means = places.clip(low, high) @ self.rest.T
        levels, first = np.unique(np.log(self.system.noise(means)).round(1), return_index=True)
        return levels, self.settled(stacked([self.start._replace(mean=mean) for mean in means[first]]))

    def met(self, forecast: Forecast) -> Bools:
        """Returns which constraints a forecast meets, with its deviations widened by the `margin`."""
        return self.mission.constraints.met(forecast.mean, self.margin**2 * forecast.spread)

    def clears(self, before: Forecast, after: Forecast) -> Bools:
        """Returns whether a move keeps its clearance from the map's obstacles, or that for a batch."""
        if not (obstacles := self.mission.obstacles):
            return np.ones(after.mean.shape[:-1], np.bool_)
        ends = (np.atleast_2d(each.mean)[:, self.system.axes] for each in (before, after))
        clearance = self.margin * obstacles.quantile * self.mission.widest_deviation(after.spread)
        return ~obstacles.hit(next(ends), next(ends), clearance).reshape(after.mean.shape[:-1])

    def may_move(self, before: Floats, after: Floats) -> Bools:
        """Returns whether a step of the mean keeps to the bounds and the speed."""
        mission, here, there = self.mission, before[..., self.system.axes], after[..., self.system.axes]
        inside = ((there >= mission.bounds[0] - 1e-9) & (there <= mission.bounds[1] + 1e-9)).all(axis=-1)
        return np.asarray(
            inside & (np.linalg.norm(there - here, axis=-1) <= mission.max_speed * mission.step_time)
        )

    def control(self, planned: Floats, mean: Floats, estimate: Floats) -> Floats:
        """Returns the input to apply in flight: the planned one with feedback, within the system's limits."""
        wanted = planned - (estimate - mean) @ self.feedback.T
        return np.asarray(wanted.clip(self.system.lowest_input, self.system.highest_input))

    def departure(self, expected: Forecast, estimate: Floats) -> Floats:
        """Returns how far an estimate is from the plan. It is 1 at the most that the spread explains."""
        error = estimate - expected.mean
        return np.asarray(
            (error @ np.linalg.inv(expected.spread + self._slight) * error).sum(-1) / self._alarm
        )

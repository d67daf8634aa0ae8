"""Algorithm 2 of the paper, for a batch of beliefs: where to aim, and the run that LQR gives towards it."""

import numpy as np
from scipy.optimize import linprog

from cosafe.arrays import Bools, Floats, Ints
from cosafe.missions.inspection.regions import box_faces
from cosafe.missions.inspection.tracking import Forecast, Tracker, lqr_gain, stacked

_POOL, _MIXING_STEPS = 512, 12


class Steering:
    """The sampler of targets, and the steering function that extends the belief tree towards them."""

    def __init__(self, tracker: Tracker, chance: np.random.Generator) -> None:
        self._tracker, self._rng = tracker, chance
        mission, system = tracker.mission, tracker.system
        self._rest, self._rest_input = tracker.rest, tracker.rest_input
        self._gain = lqr_gain(system, mission.span / 20)
        slowest = np.abs(np.linalg.eigvals(system.a - system.b @ self._gain)).max()
        self.longest = int(np.clip(8 / (1 - slowest), 12, 120))
        """The most steps in one run."""
        self._offsets = mission.constraints.offsets - tracker.least_clearances()

    def targets(self, needs: Bools) -> tuple[Floats, Floats]:
        """Returns positions in a convex region, and for each a place near it where measurements are better.

        The paper finds the second with B-LQR. As our noise is declared, its minimum is known.
        """
        mission, chance = self._tracker.mission, self._rng
        walls, limits = box_faces(*mission.bounds)
        normals = mission.constraints.normals[needs] @ self._rest
        binding = np.linalg.norm(normals, axis=1) > 1e-9
        normals, offsets = (
            np.vstack([normals[binding], walls]),
            np.append(self._offsets[needs][binding], limits),
        )
        ball = np.column_stack([normals, np.linalg.norm(normals, axis=1)])
        deepest = linprog(-np.eye(ball.shape[1])[-1], ball, offsets, bounds=(None, None))
        if deepest.status or deepest.x[-1] <= 0:  # The vehicle cannot rest there, but it may fly through.
            return self.targets(np.zeros_like(needs))

        def reach(points: Floats, directions: Floats) -> Floats:
            room, rate = (offsets - points @ normals.T).clip(0), directions @ normals.T
            return np.asarray(
                np.where(rate > 1e-12, room / rate.clip(1e-12), 1e12).min(axis=1, keepdims=True)
            )

        points = np.tile(deepest.x[:-1], (_POOL, 1))
        for _ in range(_MIXING_STEPS):  # Hit and run.
            way = chance.standard_normal(points.shape) * (mission.bounds[1] - mission.bounds[0])
            points += way * chance.uniform(-reach(points, -way), reach(points, way))
        # An uncertain vehicle fits only near the middle.
        points[::2] += chance.random((_POOL // 2, 1)) ** 0.5 * (points.mean(axis=0) - points[::2])
        sensors = [sensor for sensor in mission.system.sensors if sensor.weights.any()]
        ways = np.array(
            [np.where(sensor.weights, sensor.centre - points, 0) for sensor in sensors] or [0 * points]
        )
        way = ways[chance.integers(len(ways), size=_POOL), np.arange(_POOL)]
        return points, points + way * np.minimum(reach(points, way) * chance.uniform(0.5, 1, (_POOL, 1)), 1)

    def runs(self, starts: Forecast, targets: Floats, needs: Bools) -> tuple[Floats, Forecast, Bools, Ints]:
        """Steers each belief towards its target by LQR.

        Returns, by step and then by run, the controls, the forecasts, and the constraints that these meet.
        Last comes the number of steps for which each run keeps to its `needs`.
        """
        tracker, axes, count = self._tracker, self._tracker.system.axes, len(targets)
        # The aim is kept within a lead of the vehicle, which makes runs straight, and of various speeds.
        leads = tracker.mission.span * np.exp(self._rng.uniform(-4.5, -1.5, (count, 1)))
        durations = self._rng.integers(1, self.longest + 1, count)
        now, lengths, controls, forecasts, met = starts, np.zeros(count, np.int64), [], [], []
        for step in range(durations.max()):
            way = targets - now.mean[:, axes]
            aim = targets - way * (1 - leads / np.maximum(np.linalg.norm(way, axis=1, keepdims=True), leads))
            control = aim @ self._rest_input.T - (now.mean - aim @ self._rest.T) @ self._gain.T
            controls.append(control.clip(*tracker.limits))
            forecasts.append(after := tracker.step(now, controls[-1]))
            met.append(tracker.met(after))
            going = (lengths == step) & (step < durations) & (met[-1] >= needs).all(axis=1)
            going &= tracker.may_move(now.mean, after.mean) & (after.covariance.max(axis=(1, 2)) < 1e30)
            going[going] = tracker.clears(now.at(going), after.at(going))
            if not going.any():
                break
            now, lengths = after, lengths + going
        return np.array(controls), stacked(forecasts), np.array(met), lengths

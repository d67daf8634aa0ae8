"""Many noisy flights of one plan at once, for the chance that a whole flight meets its task."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from cosafe.arrays import Bools, Floats
from cosafe.belief.gaussian import drawn
from cosafe.logic.patterns import Pattern
from cosafe.logic.syntax import Formula, Op
from cosafe.missions.inspection.conditions import conjuncts
from cosafe.missions.inspection.lasso import Plan
from cosafe.missions.inspection.mission import InspectionMission
from cosafe.missions.inspection.tracking import Tracker
from cosafe.missions.inspection.visits import entry_steps
from cosafe.missions.intervals import MISS, margin

# A truth value for each step and flight, with eight flights in a byte.
Bits = NDArray[np.uint8]
_BATCH, _BEYOND = 4000, 2.0


@dataclass
class Rehearsal:
    """Counts over simulated flights of a plan.

    A run plans anew when its `Tracker.departure` at a step exceeds the one of the `departures`, which is well
    beyond those of all these flights. A flight here has strayed if it is as far beyond all the others. It
    flies on all the same, so the interval allows it either end.
    """

    departures: Floats
    flights: int = 0
    satisfied: int = 0
    strayed_satisfied: int = 0
    strayed_failed: int = 0
    keeps_epsilon: bool = True
    """Whether no constraint that the plan relies on was broken at one step in more than its share."""
    visits: Counter[int] = field(default_factory=Counter)
    """The flights that have done each entry of a pattern."""
    failures: Counter[Formula | None] = field(default_factory=Counter)
    """The flights that have failed each conjunct of the task. None stands for the map's obstacles."""

    @property
    def probability(self) -> float:
        """The share of the flights that have met the task."""
        return self.satisfied / self.flights

    @property
    def interval(self) -> tuple[float, float]:
        """The 99% interval of the `probability`."""
        shares = np.array([self.satisfied - self.strayed_satisfied, self.satisfied + self.strayed_failed])
        low, high = (shares / self.flights).tolist()
        below, above = (margin(p * (1 - p) / self.flights, 1, self.flights, MISS) for p in (low, high))
        return max(low - below, 0.0), min(high + above, 1.0)


def rehearse(
    tracker: Tracker,
    plan: Plan,
    judged: InspectionMission,
    flights: int,
    chance: np.random.Generator,
    on_step: Callable[[int, int], None] = lambda done, total: None,
) -> Rehearsal:
    """Flies a plan with the filter and the feedback of a run, and judges the true paths by a mission's task.

    Forecasts leave out that inputs saturate and that noise follows the true state. These flights do not.
    """
    found, system, own = Rehearsal(np.ones(len(plan.controls))), tracker.system, tracker.mission.constraints
    ahead = np.arange(min(plan.steps(judged.laps), judged.max_steps))
    ahead = np.where(ahead < plan.loop, ahead, plan.loop + (ahead - plan.loop) % plan.lap)
    broken, batches = np.zeros(plan.needs.shape, np.int64), -(-flights // _BATCH)
    for batch in range(batches):
        estimates = np.tile(tracker.start.mean, (-(-flights // batches), 1))
        states, covariances = drawn(estimates, tracker.start.covariance, chance), tracker.start.covariance
        paths, strayed = _Paths(judged, states), np.zeros(len(states), np.bool_)
        for count, step in enumerate(ahead.tolist()):
            on_step(batch * len(ahead) + count, batches * len(ahead))
            departures = tracker.departure(plan.forecasts.at(step), estimates)
            second, furthest = np.partition(departures, -2)[-2:]
            strayed |= departures > max(_BEYOND * second, found.departures[step])
            found.departures[step] = max(_BEYOND * furthest, found.departures[step])
            controls = tracker.control(plan.controls[step], plan.forecasts.mean[step], estimates)
            states, measurements = system.sampled(states, controls, chance)
            estimates, covariances = _filtered(tracker, estimates, covariances, controls, measurements)
            paths.add(states)
            if count == step:
                near = plan.needs[step + 1] & (_extremes(own.normals, states)[1] >= own.offsets)
                broken[step + 1, near] += (own.normals[near] @ states.T >= own.offsets[near, None]).sum(
                    axis=1
                )
        met = paths.judge(plan.lap, found) & (len(ahead) == plan.steps(judged.laps))
        found.flights, found.satisfied = found.flights + len(met), found.satisfied + int(met.sum())
        found.strayed_satisfied += int((strayed & met).sum())
        found.strayed_failed += int((strayed & ~met).sum())
    found.keeps_epsilon = bool((broken <= np.maximum(own.epsilons * found.flights, 1)).all())
    return found


def _filtered(
    tracker: Tracker, means: Floats, covariances: Floats, controls: Floats, seen: Floats
) -> tuple[Floats, Floats]:
    """Returns a step of each flight's Kalman filter. With uniform noise they share one covariance."""
    system = tracker.system
    if not tracker.is_uniform:
        return system.filtered(
            means, np.broadcast_to(covariances, (len(means), *system.a.shape)), controls, seen
        )
    means = system.moved(means, controls)
    gain, covariance = system.corrected(system.predicted(covariances), system.noise(means[0]))
    return means + (seen - means @ system.c.T) @ gain.T, covariance


def _extremes(normals: Floats, states: Floats) -> tuple[Floats, Floats]:
    """Returns bounds from below and above on the product of each normal with any of the states."""
    columns = np.ascontiguousarray(states.T)
    low, high = columns.min(axis=1), columns.max(axis=1)
    middle, half = normals @ (low + high) / 2, np.abs(normals) @ (high - low) / 2
    return middle - half, middle + half


class _Paths:
    """The true paths of a batch of flights, kept as the literals that hold at each step."""

    def __init__(self, mission: InspectionMission, states: Floats) -> None:
        self._mission, self._states, constraints = mission, states, mission.constraints
        self._rows = {name: 2 * number for number, name in enumerate(constraints.inside)}
        self._letters: list[Bits] = []
        self._clear: list[Bits] = []
        self._is_clear = np.ones(len(states), np.bool_)
        self.add(states)

    def add(self, states: Floats) -> None:
        """Adds a step. Only a face that runs through the batch is looked at flight by flight."""
        constraints, axes = self._mission.constraints, self._mission.system.axes
        if obstacles := self._mission.obstacles:
            self._is_clear &= ~obstacles.hit(self._states[:, axes], states[:, axes])
        letter = np.zeros((len(constraints.faces), -(-len(states) // 8)), np.uint8)
        extremes = _extremes(constraints.normals, states)
        maybe, surely = (constraints.literal_values(each < constraints.offsets) for each in extremes)
        letter[surely] = 255
        for row in np.flatnonzero(maybe & ~surely).tolist():
            faces = constraints.faces[row]
            met = constraints.normals[faces] @ states.T < constraints.offsets[faces, None]
            letter[row] = np.packbits(met.any(axis=0) if row % 2 else met.all(axis=0))
        self._states = states
        self._letters.append(letter)
        self._clear.append(np.packbits(self._is_clear))

    def judge(self, lap: int, counts: Rehearsal) -> Bools:
        """Returns which paths meet the task if their last `lap` steps repeat, and adds to the counts."""
        task, word = self._mission.formula, np.array(self._letters)
        met = self._is_clear.copy()
        counts.failures[None] += int((~met).sum())
        for part in conjuncts(task):
            holds = self._unpacked(self._holds(part, word, lap)[0])
            counts.failures[part] += int((~holds).sum())
            met &= holds
        if isinstance(pattern := self._mission.parsed_task, Pattern):
            goes_on = np.array(self._clear)
            for name in (part for area in pattern.avoid for part in self._mission.parts.get(area, [area])):
                goes_on &= np.bitwise_and.accumulate(word[:, self._rows[name] + 1])
            steps = entry_steps(
                self._mission, lambda name: self._unpacked(word[:, self._rows[name]] & goes_on)
            )
            counts.visits.update(dict(enumerate((steps >= 0).sum(axis=1).tolist())))
        return met

    def _unpacked(self, bits: Bits) -> Bools:
        return np.unpackbits(bits, axis=-1, count=len(self._states)).view(np.bool_)

    def _holds(self, formula: Formula, word: Bits, lap: int) -> Bits:
        """Returns where a formula holds, by step and flight."""
        if formula.op in (Op.TRUE, Op.FALSE):
            return np.full(word.shape[::2], 255 * (formula.op is Op.TRUE), np.uint8)
        if formula.op in (Op.NAME, Op.NOT):
            return word[:, self._rows[formula.propositions[0]] + (formula.op is Op.NOT)]
        parts = np.array([self._holds(operand, word, lap) for operand in formula.operands])
        join = np.bitwise_and if formula.op in (Op.AND, Op.ALWAYS) else np.bitwise_or
        if formula.op in (Op.AND, Op.OR):
            return np.asarray(join.reduce(parts))
        # Backwards from the end of one more lap, so that each step has all the others ahead of it.
        parts = np.concatenate([parts, parts[:, -lap:]], axis=1)[:, ::-1]
        if len(parts) == 1:
            return np.asarray(join.accumulate(parts[0])[::-1][: len(word)])
        kept, awaited = parts if formula.op is Op.UNTIL else parts[::-1]
        values = [np.full_like(kept[0], 255 * (formula.op is Op.RELEASE))]
        for now, done in zip(kept, awaited, strict=True):
            values.append(now & (done | values[-1]))
        return np.array(values[::-1][: len(word)])

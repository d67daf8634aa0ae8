"""Keeps track of a survey as it runs: a look at the start, and then a move and a look at each step."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import reduce
from typing import Any

from cosafe.arrays import Cell, Floats
from cosafe.errors import Fault
from cosafe.logic.patterns import Pattern
from cosafe.logic.wording import listed
from cosafe.maps.graph import Way
from cosafe.missions.protocol import (
    Act,
    Location,
    Outcome,
    Progress,
    Stop,
    Track,
    as_cell,
    as_location,
    as_mark,
    place_as_text,
)
from cosafe.missions.survey.mapper import Estimate, bits
from cosafe.missions.survey.mission import EXHAUSTIVE, ORIENTEERING, RECEDING, SOUGHT, SurveyMission
from cosafe.missions.survey.orienteering.policy import Orienteering
from cosafe.missions.survey.product import State, product_of
from cosafe.missions.survey.skipping import possible_part
from cosafe.missions.survey.strategies import RecedingHorizon, best_simple_path
from cosafe.missions.tasks import entries_done, with_skipped
from cosafe.missions.tracks import LossCheck, Positions, areas_entered, cells_between, flat, losing_labels

# Gives the mapper's estimate, once that has the latest reading of each of these sources in it.
Estimator = Callable[[Mapping[str, int]], Estimate]

# About what a step takes apart from its strategy: the look, the filter and the planner's own part.
_STEP_SECONDS = 3e-4


@dataclass(frozen=True)
class SurveyCall:
    """A move and a look. With `hold` the robot only looks.

    `ahead` is the plan over the horizon, from which a resumed run goes on.
    """

    source: Location
    target: Location
    step: int
    hold: bool = False
    ahead: tuple[Location, ...] = ()

    def record(self) -> dict[str, object]:
        """Returns its part of a line in the journal."""
        return {
            "robot": "rover",
            "skill": "navigate" if isinstance(self.target, str) else "drive",
            **{key: value for key, value in vars(self).items() if key != "ahead" or value},
        }


@dataclass(frozen=True)
class SurveyResult:
    """The place at which the robot has looked, with the source and sequence number of its reading.

    A measured move has the other cells that it went `via` on a grid, or its `trace` on a graph.
    """

    place: Location
    readings: tuple[str, int] | None = None
    via: tuple[Cell, ...] = ()
    trace: Way = ()

    def record(self) -> dict[str, object]:
        """Returns its part of a line in the journal."""
        return {key: value for key, value in asdict(self).items() if value or key not in ("via", "trace")}


class SurveyPlanner:
    """The planner that follows the robot through the product, and asks its strategy for each move.

    Without a budget there is none to share out, so `orienteering` then moves as `receding` does.
    """

    def __init__(self, mission: SurveyMission, strategy: str, estimator: Estimator) -> None:
        self._whole = mission
        self._mission = mission = possible_part(mission)
        self._estimator = estimator
        self._product = product = product_of(mission)
        if strategy == ORIENTEERING and (product.budget is None or product.why_infeasible):
            strategy = RECEDING
        self._touring = Orienteering(mission) if strategy == ORIENTEERING else None
        self._receding = RecedingHorizon(mission) if strategy == RECEDING else None
        self._fixed = (
            best_simple_path(mission) if strategy == EXHAUSTIVE and not product.why_infeasible else ()
        )
        self._path: list[State] = []
        self._passed: list[tuple[frozenset[str], ...]] = []
        self._spent = self._cost = 0.0
        self._awaited: dict[str, int] = {}
        self._entropy = bits(mission.prior)
        self._knows_enough, self._is_on_tour = False, True
        self._planned: Sequence[State] = ()

    @property
    def ahead(self) -> Sequence[Location]:
        """The places that the robot means to go to next."""
        if self._touring and not self._knows_enough:
            return [self._mission.terrain.location(place) for place in self._touring.places.tolist()]
        return [self._mission.terrain.location(place) for place, _ in self._planned]

    @property
    def work(self) -> float:
        """The work of the run's decisions so far, in about seconds. It is counted, and not measured."""
        return len(self._path) * _STEP_SECONDS + sum(
            each.work for each in (self._touring, self._receding) if each
        )

    @property
    def mission(self) -> SurveyMission:
        """The mission that is being run, without the entries that cannot be done."""
        return self._mission

    def decide(self) -> Act[SurveyCall] | Stop:
        """Returns the next move and look, or the end of the run. At first the robot only looks."""
        mission, product, where = self._mission, self._product, self._mission.terrain.location
        if product.why_infeasible:
            return Stop(Outcome.PARTIAL, product.why_infeasible)
        if not self._path:
            start = where(mission.start)
            return Act((SurveyCall(start, start, 0, hold=True),), Progress(start, 0, entropy=self._entropy))
        state, steps, estimate = self._path[-1], len(self._path) - 1, self._estimate()
        if product.is_done(state) and mission is not self._whole:
            skipped = self._entries()["skipped"]
            what = f"has skipped {listed(skipped)}" if skipped else "cannot get to the end"
            return Stop(Outcome.PARTIAL, f"the robot {what}: {product_of(self._whole).why_infeasible}")
        if product.is_done(state):
            return Stop(Outcome.SATISFIED, f"the task is met, with {self._entropy:.2f} bits of entropy left")
        if state[1] == mission.automaton.rejecting:
            return Stop(Outcome.VIOLATED, "the robot has strayed, and violated the task")
        if not product.affords(self._spent + product.left(state)):
            return Stop(Outcome.PARTIAL, "the robot has strayed to where the task cannot be met as asked")
        if steps >= mission.max_steps:
            return Stop(Outcome.TIMEOUT, f"the limit of {mission.max_steps} steps is reached")
        first, *_ = self._planned = self._ahead(state, estimate.chances)
        self._cost = dict(product.onward(state))[first]
        progress = Progress(where(state[0]), steps, 0.0, 1.0, math.nan, estimate.entropy)
        horizon = tuple(self.ahead) if self._receding else ()
        return Act((SurveyCall(where(state[0]), where(first[0]), steps + 1, ahead=horizon),), progress, 1.0)

    def _estimate(self) -> Estimate:
        """Returns the mapper's estimate, and notes whether its entropy is as low as the mission asks."""
        estimate, target = self._estimator(self._awaited), self._mission.target_entropy
        self._entropy = estimate.entropy
        self._knows_enough |= target is not None and estimate.entropy <= target
        return estimate

    def _ahead(self, state: State, chances: Floats) -> Sequence[State]:
        if self._touring and not self._knows_enough:
            return [self._touring.move(state, self._spent, len(self._path) - 1, chances)]
        if self._receding and not self._knows_enough:
            self._receding.move(state, self._spent, chances)
            return self._receding.plan
        if not self._knows_enough and self._fixed[: len(self._path)] == tuple(self._path):
            return self._fixed[len(self._path) :]
        return [self._product.cheapest_move(state)]

    def observe(self, calls: Sequence[SurveyCall], results: Sequence[SurveyResult]) -> None:
        """Adds the robot's place to its path, and notes the reading that the next decision awaits."""
        (result,), mission = results, self._mission
        if (place := mission.terrain.number(result.place)) is None:
            raise Fault(
                f"the robot reports that it is at {place_as_text(result.place)}, which is not on the map"
            )
        source, stage = self._path[-1] if self._path else (-1, mission.automaton.initial)
        passed = mission.passed.get((source, place), ())
        if result.via or result.trace:
            passed = mission.strayed(calls[0].source, result.place, result.via, result.trace)
        self._path.append(self._product.entered(reduce(mission.automaton.step, passed, stage), place))
        self._passed.append(passed)
        self._spent += self._cost
        if result.readings:
            self._awaited[result.readings[0]] = result.readings[1]

    def recalled_call(self, record: Mapping[str, Any]) -> SurveyCall:
        """Returns the call of a journal's record, and takes over the plan that is recorded with it."""
        call = SurveyCall(
            as_location(record["source"]), as_location(record["target"]), record["step"], record["hold"]
        )
        if self._path:
            plan = self._moves_along(map(as_location, record.get("ahead") or [call.target]))
            if not plan:
                raise Fault(
                    f"no move leads from {place_as_text(call.source)} to {place_as_text(call.target)}"
                )
            self._cost = plan[0][1]
            if self._receding and "ahead" in record:
                self._receding.adopt(self._path[-1], tuple(state for state, _ in plan))
        return call

    def rehearse(self) -> None:
        """Improves the tour as the journal's run did, for as long as that has kept to it."""
        if self._touring and self._path and not self._product.is_done(self._path[-1]):
            estimate = self._estimate()
            self._is_on_tour &= self._touring.expects(self._path[-1])
            if self._is_on_tour:
                self._ahead(self._path[-1], estimate.chances)

    def _moves_along(self, places: Iterable[Location]) -> list[tuple[State, float]]:
        """Returns the states and costs of moves from the robot's place, as far as they are possible."""
        moves = [(self._path[-1], 0.0)]
        for place in map(self._mission.terrain.number, places):
            if not (onward := [move for move in self._product.onward(moves[-1][0]) if move[0][0] == place]):
                break
            moves.append(onward[-1])
        return moves[1:]

    def recalled_result(self, record: Mapping[str, Any]) -> SurveyResult:
        """Returns the result of a journal's record."""
        via, trace = (tuple((x, y) for x, y in record.get(key, ())) for key in ("via", "trace"))
        return SurveyResult(as_location(record["place"]), as_mark(record["readings"]), via, trace)

    def loss_check(self, call: SurveyCall) -> LossCheck:
        """Returns the check of the robot's track during a move that starts now."""
        mission, grid = self._mission, self._mission.grid
        stage = self._path[-1][1] if self._path else mission.automaton.initial

        def check(track: Positions, ahead: Positions) -> str:
            way = flat(track, ahead)
            via = cells_between(grid, way, as_cell(call.source), as_cell(call.target)) if grid else ()
            return areas_entered(mission.named.areas, mission.avoided, way) or losing_labels(
                mission.automaton, stage, mission.strayed(call.source, call.target, via, way)
            )

        return check

    def track(self) -> Track:
        """Returns the path so far, with its cost and the entropy that is left."""
        path = tuple(
            self._mission.terrain.location(place) for place, _ in self._path or [self._product.start]
        )
        extras = {"entropy": round(self._entropy, 9), "cost": self._spent}
        return Track(
            len(path) - 1, path, {**extras, "waypoints": self._mission.waypoints(path), **self._entries()}
        )

    def _entries(self) -> dict[str, tuple[str, ...]]:
        if not isinstance(whole := self._whole.parsed_task, Pattern):
            return {}
        steps = zip(self._passed, self._path, strict=True)
        word = (labels for passed, (place, _) in steps for labels in (*passed, *self._mission.word([place])))
        return with_skipped(whole, entries_done(self._mission.automaton, word)["visited"])

    def beliefs(self) -> dict[str, Floats]:
        """Returns the chance that each place holds what is sought, as the scene's layer."""
        return {SOUGHT: self._estimator(self._awaited).chances.reshape(self._mission.terrain.shape).copy()}

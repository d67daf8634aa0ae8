"""The planner of a scout mission, which decides whose turn it is and what each robot is told.

It is Algorithm 1 of the paper, and a concurrent form of it.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol

from cosafe.arrays import Cell
from cosafe.belief.mapper import Beliefs
from cosafe.errors import Fault
from cosafe.logic.patterns import Pattern
from cosafe.logic.wording import listed
from cosafe.maps.graph import Point, joined
from cosafe.missions.protocol import Act, Outcome, Progress, Stop, Track, as_mark
from cosafe.missions.scout.messages import Decision, PlannerState, RoverMove, SkillCall, SkillResult
from cosafe.missions.scout.mission import Robot, ScoutMission, Strategy
from cosafe.missions.scout.search import cleared, found_on
from cosafe.missions.scout.skipping import Fallback, believed_visits, chance_in
from cosafe.missions.tasks import automaton_of, entries_done, with_skipped, without_each
from cosafe.robots.names import DRIVE, FLY


class PlanningBackend(Protocol):
    """The synthesizer, the explorer and the mapper, in this process or behind ROS services."""

    def plan_move(self, situation: PlannerState) -> RoverMove:
        """Returns the rover's next move, or why it should stop."""

    def plan_flights(self, situation: PlannerState) -> Sequence[Cell]:
        """Returns a target for each copter, given the rover's latest move."""

    def beliefs(self, awaited: Mapping[str, int]) -> Beliefs:
        """Returns the mapper's beliefs, once they have these readings in them."""


class ScoutPlanner:
    """The planner that keeps the robots' paths, and turns the backend's decisions into skill calls."""

    def __init__(self, mission: ScoutMission, strategy: Strategy, advisers: PlanningBackend) -> None:
        mission.check_strategy(strategy)
        self._mission = mission
        self._strategy = strategy
        self._backend = advisers
        self._step = 0
        self._paths: dict[str, list[Cell]] = {robot.name: [] for robot in mission.robots}
        self._parked: Counter[int] = Counter()
        """For each index of the rover's path, the steps that it has spent parked there."""
        self._awaited: dict[str, int] = {}
        self._fallback: Fallback | None = None
        self._known: Beliefs = mission.prior
        self._claimed: Pattern | None = None
        self._found: dict[str, Point] = {}
        self._absent: dict[str, float] = {}

    def decide(self) -> Act[SkillCall] | Stop:
        """Returns the calls of the robots whose turn it is, or the end. At first all robots only look."""
        mission = self._mission
        path = self._paths[mission.rover.name]
        if not path:
            looks = (self._call(robot, robot.start, hold=True) for robot in mission.robots)
            return Act(tuple(looks), Progress(mission.rover.start, 0))
        movers, new_turn = self._turn()
        state, move = self._planned(self._state(new_turn))
        if move.decision is not Decision.MOVE:
            self._known = self.beliefs()
            self._found = (
                found_on(mission, self._known, path)
                if self._claimed or move.decision is Decision.COMPLETE
                else {}
            )
        if stop := self._stop(move):
            return stop
        targets = {mission.rover.name: move.target}
        if is_parked := move.parks and bool(mission.copters):
            movers = mission.copters
        if any(robot is not mission.rover for robot in movers):
            flights = self._backend.plan_flights(state)
            targets |= {copter.name: to for copter, to in zip(mission.copters, flights, strict=True)}
        progress = Progress(path[-1], self._step, move.completion, move.probability, self._time(move))
        calls = (replace(self._call(robot, targets[robot.name]), rover_parked=is_parked) for robot in movers)
        return Act(tuple(calls), progress, mission.step_time)

    def _state(self, new_turn: bool) -> PlannerState:
        task, awaited = self._mission.task, dict(self._awaited)
        copters = tuple(self._paths[copter.name][-1] for copter in self._mission.copters)
        return PlannerState(task, self._strategy, self._step, new_turn, self.rover_path, copters, awaited)

    def _planned(self, whole: PlannerState) -> tuple[PlannerState, RoverMove]:
        """Returns the rover's move, with the state for the task or the part of it that the move is for."""

        def chance_of(task: str) -> float:
            from_here = replace(whole, task=task, path=whole.path[-1:], new_turn=True)
            return chance_in(self._backend.plan_move(from_here))

        pattern, is_new = self._mission.parsed_task, False
        while True:
            state, rest = whole, self._fallback
            if rest:
                state = replace(
                    whole, task=rest.task, path=whole.path[rest.since :], new_turn=whole.new_turn or is_new
                )
            move, is_new = self._backend.plan_move(state), True
            if move.decision is Decision.DEAD_END and self._mission.searched:
                self._absent |= cleared(self._mission, self.beliefs())
            if not isinstance(pattern, Pattern) or move.decision not in (
                Decision.COMPLETE,
                Decision.DEAD_END,
            ):
                return state, move
            if move.decision is Decision.COMPLETE and not (rest and rest.is_ending):
                self._claimed = rest.kept if rest else pattern
            if move.decision is Decision.COMPLETE and not rest:
                return state, move
            rest = self._fallback = rest or Fallback(pattern, self._mission.risk is not None)
            done = believed_visits(pattern, self.beliefs(), whole.path, self._mission.complete_at)
            if not rest.go_on(move.decision is Decision.DEAD_END, chance_of, len(whole.path) - 1, done):
                return state, replace(move, decision=Decision.DEAD_END)

    def observe(self, calls: Sequence[SkillCall], results: Sequence[SkillResult]) -> None:
        """Adds the robots' cells to their paths, and notes the readings that the next decision awaits."""
        for call, result in zip(calls, results, strict=True):
            if result.place is None:
                start = next(robot.start for robot in self._mission.robots if robot.name == call.robot)
                self._paths[call.robot] += self._paths[call.robot][-1:] or [start]
                continue
            if result.place not in self._mission.grid:
                raise Fault(f"{call.robot} reports that it is at {list(result.place)}, which is off the grid")
            self._paths[call.robot] += [*result.via, result.place]
            if result.readings:
                self._awaited[result.readings[0]] = result.readings[1]
        self._step = calls[0].step
        if calls[0].rover_parked:
            self._parked[len(self.rover_path) - 1] += 1

    def recalled_call(self, record: Mapping[str, Any]) -> SkillCall:
        """Returns the call of a journal's record."""
        x, y = record["target"]
        parked = record.get("rover_parked", False)
        return SkillCall(record["robot"], record["skill"], (x, y), record["step"], record["hold"], parked)

    def rehearse(self) -> None:
        """Shows the backend the present state, so that it keeps to the route of the journal's run."""
        if self._strategy is Strategy.CONCURRENT and self.rover_path:
            self._planned(self._state(True))

    def recalled_result(self, record: Mapping[str, Any]) -> SkillResult:
        """Returns the result of a journal's record."""
        via = tuple((x, y) for x, y in record.get("via", ()))
        return SkillResult(record["place"] and tuple(record["place"]), as_mark(record["readings"]), via)

    @property
    def rover_path(self) -> tuple[Cell, ...]:
        """The cells that the rover has been in."""
        return tuple(self._paths[self._mission.rover.name])

    def track(self) -> Track:
        """Returns the paths of the rover and the copters so far."""
        path, *flights = (tuple(self._paths[robot.name] or [robot.start]) for robot in self._mission.robots)
        waypoints = joined([tuple(map(self._mission.grid.centre, path))])
        ends = {key: value for key, value in (("found", self._found), ("cleared", self._absent)) if value}
        extras = {"copter_paths": flights, "waypoints": waypoints, **self._entries(path), **ends}
        each_step = tuple(cell for index, cell in enumerate(path) for _ in range(1 + self._parked[index]))
        return Track(self._step, each_step, extras)

    def _entries(self, path: Sequence[Cell]) -> dict[str, tuple[str, ...]]:
        """Returns a pattern's visited and skipped entries.

        An entry is done if the rover has claimed it, or has been where it is sure enough to hold.
        """
        if not isinstance(whole := self._mission.parsed_task, Pattern):
            return {}
        kept, sure = self._fallback.kept if self._fallback else whole, self._mission.complete_at
        word = (frozenset(name for name in kept.goals if self._known[name][y, x] >= sure) for x, y in path)
        visited = entries_done(automaton_of(kept), word)["visited"]
        return with_skipped(
            whole, (*visited, *without_each(self._claimed.entries if self._claimed else (), visited))
        )

    @property
    def mission(self) -> ScoutMission:
        """The mission that is being run, with its task."""
        return self._mission

    def beliefs(self) -> Beliefs:
        """Returns the mapper's beliefs, with all readings so far in them."""
        return self._backend.beliefs(self._awaited)

    def _call(self, robot: Robot, target: Cell, hold: bool = False) -> SkillCall:
        skill = DRIVE if robot is self._mission.rover else FLY
        return SkillCall(robot.name, skill, target, 0 if hold else self._step + 1, hold)

    def _turn(self) -> tuple[Sequence[Robot], bool]:
        """Returns the robots that move at this tick, and whether their turn starts with it."""
        mission = self._mission
        if not self._strategy.takes_turns:
            return mission.robots, True
        tick = self._step % (mission.flight_steps + mission.rover.steps)
        if tick < mission.flight_steps:
            return [copter for copter in mission.copters if tick < copter.steps], tick == 0
        return [mission.rover], tick == mission.flight_steps

    def _time(self, move: RoverMove) -> float:
        mission = self._mission
        waiting = mission.flight_steps / mission.rover.steps if self._strategy.takes_turns else 0
        return move.steps_left * (1 + waiting) * mission.step_time

    def _stop(self, move: RoverMove) -> Stop | None:
        belief = f"its belief that the task is met is {move.completion:.3f}"
        no_way = "sees no way to get further"
        if self._mission.risk is not None:
            no_way += f" within the risk budget of {self._mission.risk:g}"
        if move.decision is Decision.COMPLETE:
            return Stop(Outcome.SATISFIED, f"the rover claims completion; {belief}")
        if move.decision is Decision.VIOLATED:
            return Stop(Outcome.VIOLATED, "the rover believes that it has violated the task")
        if move.decision is Decision.DEAD_END and self._absent:
            beliefs = (f"there is no '{name}', with a belief of {p:.3f}" for name, p in self._absent.items())
            return Stop(Outcome.PARTIAL, f"nothing there: {'; '.join(beliefs)}")
        if move.decision is Decision.DEAD_END and self._fallback:
            skipped = self._entries(self._paths[self._mission.rover.name])["skipped"]
            what = f"has skipped {listed(skipped)}" if skipped else "cannot get to the end"
            return Stop(Outcome.PARTIAL, f"the rover {what}, and {no_way}")
        if move.decision is Decision.DEAD_END:
            return Stop(Outcome.PARTIAL, f"the rover {no_way}; {belief}")
        if self._step >= self._mission.max_steps:
            return Stop(Outcome.TIMEOUT, f"the limit of {self._mission.max_steps} steps is reached; {belief}")
        return None

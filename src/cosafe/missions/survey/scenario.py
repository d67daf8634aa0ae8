"""A survey with its world, ready to be planned or simulated."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

from cosafe.arrays import Bools, Floats
from cosafe.errors import InputError, Place
from cosafe.maps.levels import TAKE_LIFT
from cosafe.missions.nodes import GraphOptions, NodeSpec, driver_node, shipped_node, simulated_skill_node
from cosafe.missions.results import Method, PlanOptions
from cosafe.missions.scenario import BaseScenario, Capability
from cosafe.missions.survey.distribution import Distribution
from cosafe.missions.survey.mapper import SurveyMapper, bits
from cosafe.missions.survey.mission import SOUGHT, STRATEGIES, SurveyMission
from cosafe.robots.names import DRIVE, NAVIGATE, ROVER
from cosafe.worlds.layout import Layout

if TYPE_CHECKING:
    from cosafe.missions.survey.planner import SurveyPlanner
    from cosafe.missions.survey.results import SurveyPlan
    from cosafe.missions.survey.simulator import SurveySimulator


@dataclass(frozen=True)
class SurveyScenario(BaseScenario[SurveyMission]):
    """A survey with its file and its true world.

    `world` has each place's true chance. A `distribution` is still to be drawn. Methods load the solver as
    they need it.
    """

    world: Floats | None = None
    distribution: Distribution | None = None

    kind = "survey"
    strategies = STRATEGIES
    capabilities = (Capability.WORLD,)
    trial_keys = ("mean_entropy",)
    runs_at_once = 4

    def plan(self, options: PlanOptions) -> "SurveyPlan":
        """Plans the path, and forecasts the entropy that runs leave, from the prior."""
        from cosafe.missions.survey.results import survey_plan

        return survey_plan(self.drawn(options.seed), options)

    def planned_with(self, effort: float = 1.0, method: Method = Method.AUTOMATIC) -> Self:
        """Returns the scenario with a factor on the work of its search and of its forecast."""
        if method is Method.EXACT:
            cause = "cannot be solved exactly: no strategy of a survey is proved best"
            raise InputError(cause, Place(self.path))
        return self._with_effort(effort, method)

    def layout(self, seed: int = 0) -> Layout:
        """Returns the world of this seed in continuous space."""
        from cosafe.missions.survey.layout import survey_layout

        return survey_layout(self.drawn(seed).mission, self.labels(seed)[SOUGHT].ravel(), self.path)

    def nodes(self, options: GraphOptions) -> Iterator[NodeSpec]:
        """Yields the mapper, and a simulated skill or a driver for the moves."""
        if self.mission.terrain.rides and options.has_physics:
            cause = "the map has lifts, and a world with physics has one floor. Use the built-in simulator."
            raise InputError(cause, Place(self.path))
        yield shipped_node("belief_mapper", mission=self.source, seed=options.seed)
        if self.mission.terrain.rides and options.sim == "builtin":
            yield simulated_skill_node(TAKE_LIFT)
        if options.sim == "builtin" and (grid := self.mission.grid):
            yield shipped_node("drive_skill", f"{ROVER}_drive_skill", robot=ROVER, cell=grid.cell)
        elif options.sim == "builtin":
            yield simulated_skill_node(NAVIGATE)
        elif options.drivers[0] != "none":
            yield driver_node(ROVER, options.drivers[0], self.source, options)

    def required_servers(self, options: GraphOptions) -> dict[str, str]:
        """Returns the sensor's service, and the action of the moves if there is no driver."""
        name, kind = (f"{ROVER}/{DRIVE}", "MoveToCell") if self.mission.grid else (NAVIGATE, "RunSkill")
        moves = {name: f"cosafe_msgs/action/{kind}"} if options.drivers[0] == "none" else {}
        moves |= {TAKE_LIFT: "cosafe_msgs/action/RunSkill"} if self.mission.terrain.rides else {}
        return moves | {f"{ROVER}/look": "cosafe_msgs/srv/Look"}

    def drawn(self, seed: int) -> Self:
        """Returns the scenario with the labels and the sensor's distances of this seed."""
        return (
            replace(self, mission=self.distribution.drawn(self.mission, seed), distribution=None)
            if self.distribution
            else self
        )

    @property
    def why_infeasible(self) -> str:
        """The reason why the task cannot be done, which is empty if it can."""
        from cosafe.missions.survey.product import product_of

        return product_of(self.mission).why_infeasible

    def check_simulation(self) -> None:
        """Raises InputError if the file has no world to simulate."""
        self.required_world()

    def required_world(self) -> Floats:
        """Returns each place's true chance. Raises InputError if the file has no world."""
        if self.world is None:
            raise InputError(
                "has no 'world', which a simulation needs: 'sample', a chance, or a list of places",
                Place(self.path, 1),
            )
        return self.world

    def labels(self, seed: int) -> dict[str, Bools]:
        """Returns where the thing sought truly is in the run with this seed."""
        from cosafe.missions.survey.simulator import drawn_truth

        return {SOUGHT: drawn_truth(self.required_world(), seed).reshape(self.mission.terrain.shape)}

    def describe(self) -> dict[str, str]:
        """Returns the rows that `cosafe check` shows of the mission."""
        mission = self.mission
        return {
            "Automaton": f"{mission.automaton.size} states",
            "Places": f"{mission.terrain.free.sum():,}",
            "Entropy": f"{bits(mission.prior):.2f} bits",
        }

    def simulation(self, seed: int, strategy: str | None = None) -> tuple["SurveyPlanner", "SurveySimulator"]:
        """Returns a planner, and the simulator that performs its skills and judges its run."""
        from cosafe.missions.survey.planner import SurveyPlanner
        from cosafe.missions.survey.simulator import Look, SurveySimulator

        mission = self.drawn(seed).mission
        mapper = SurveyMapper(mission.prior, mission.view)

        def fuse(look: Look) -> None:
            if mission.view.false_alarm is None:
                mapper.fuse_each(look.seen, look.detected, look.weights)
            else:
                mapper.fuse_area(look.place, bool(look.detected[0]))

        planner = SurveyPlanner(mission, self.strategy(strategy), lambda _: mapper.estimate)
        return planner, SurveySimulator(mission, self.required_world(), seed, fuse)

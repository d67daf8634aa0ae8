"""A service mission with the file that it came from, ready to be planned or simulated."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from cosafe.errors import InputError, Place
from cosafe.missions.duty import Handover, Leg, Role
from cosafe.missions.negotiation import Offer
from cosafe.missions.nodes import GraphOptions, NodeSpec, driver_node, shipped_node, simulated_skill_node
from cosafe.missions.protocol import Observer, Track
from cosafe.missions.results import Method, PlanOptions
from cosafe.missions.scenario import BaseScenario, Capability
from cosafe.missions.service.legs import battery_record, charge_leg, round_leg
from cosafe.missions.service.lifts import check_no_driven_rides
from cosafe.missions.service.mission import ServiceMission, StepKind
from cosafe.missions.service.period import duty_rows, planned_overrun
from cosafe.missions.service.planner import ServicePlanner
from cosafe.missions.service.schedule import Schedule
from cosafe.missions.service.schema import SkillSection
from cosafe.missions.service.simulator import ServiceSimulator
from cosafe.robots.drivers import Parameter
from cosafe.robots.names import NAVIGATE, ROVER, SCAN, ros_token
from cosafe.worlds.layout import Layout

if TYPE_CHECKING:
    from cosafe.learning.experience import Experience
    from cosafe.learning.history import Forecast, Subject
    from cosafe.missions.service.results import ServicePlan


@dataclass(frozen=True)
class ServiceScenario(BaseScenario[ServiceMission]):
    """A service mission with its file, and what its simulator draws from.

    `truth` is the mission whose chances and times the simulator uses, where that is not the one planned.
    `closed` has the guards that are closed in the simulator, if the file fixes them. Methods load the solver
    as they need it.
    """

    truth: ServiceMission | None = None
    closed: frozenset[str] | None = None
    tried: frozenset[tuple[str, str]] = frozenset()
    """The edges that a store has observations of, if the mission has its figures from one."""

    kind = "service"
    capabilities = tuple(Capability)
    trial_keys = ("mean_time", "mean_time_if_success")
    runs_at_once = 256

    def plan(self, options: PlanOptions) -> "ServicePlan":
        """Finds the best policy, and solves its guarantees."""
        from cosafe.missions.service.results import service_plan

        plan = service_plan(self if options.slack is None else self.with_slack(options.slack), options)
        charges = plan.battery.charges if plan.battery else 0.0
        warnings = list(plan.scenario.warnings)
        if cause := planned_overrun(self.mission, plan.expected_time, charges):
            warnings.append(f"{self.path}: repeat.every: {cause}")
        route = dict.fromkeys(pairwise(plan.route))
        if self.tried and (new := [f"'{a} -> {b}'" for a, b in route if (a, b) not in self.tried]):
            cause = f"the store has nothing on {len(new)} of the route's {len(route)} edges, such as {new[0]}"
            warnings.append(f"{cause}. They keep the mission's own figures, which may be too hopeful.")
        return replace(plan, scenario=replace(plan.scenario, warnings=tuple(warnings)))

    def guarantees(self, strategy: str | None = None) -> dict[str, Any]:
        """Returns the guarantees of `plan` without the route."""
        from cosafe.missions.service.policies import first_policy, quick_guarantees

        return asdict(quick_guarantees(first_policy(self.mission)))

    def planned_with(self, effort: float = 1.0, method: Method = Method.AUTOMATIC) -> Self:
        """Returns the scenario with the planners that it may use, and the effort of the anytime one."""
        return self._with_effort(effort, method)

    def nodes(self, options: GraphOptions) -> Iterator[NodeSpec]:
        """Yields the map server, a driver if there is one, and the skills that are simulated.

        A skill is simulated unless the mission lists it under `skills`, or the driver serves it.
        """
        mission, driver = self.mission, options.drivers[0]
        if options.has_physics and mission.graph.has_floors:
            from cosafe.missions.service.layout import check_one_floor

            check_one_floor(mission.with_task(options.task), self.path)
        driven = [] if driver == "none" else mission.driven_skills
        for step in (step for step in mission.steps.values() if step.skill in driven):
            if step.target and not mission.graph.nodes[step.target].pose:
                raise InputError(
                    f"the node '{step.target}' has no pose, which a driver needs", Place(self.path)
                )
        check_no_driven_rides(mission.graph, driven, self.path)
        poses = {} if driver == "none" else {"pose_topic": f"{ROVER}/pose"}
        yield shipped_node("topological_map_server", mission=self.source, **poses, **options.store_parameters)
        if driver != "none":
            speed: dict[str, Parameter] = {"max_speed": float(mission.speed)} if options.has_physics else {}
            yield driver_node(ROVER, driver, self.source, options, **speed)
        checks = self._laser_checks(options)
        yield from (self._door_check(skill, options) for skill in checks)
        if options.sim != "none":
            skills = dict.fromkeys([NAVIGATE, *(step.skill for step in mission.steps.values() if step.skill)])
            yield from (
                simulated_skill_node(skill)
                for skill in skills
                if skill not in (*mission.skills, *driven, *checks)
            )

    def _laser_checks(self, options: GraphOptions) -> list[str]:
        """Returns the skills that check doors with the laser."""
        if options.sim != "gazebo" and not options.doors:
            return []
        skills = (step.skill for (kind, _), step in self.mission.door_steps.items() if kind is StepKind.CHECK)
        return [skill for skill in dict.fromkeys(skills) if skill not in self.mission.skills]

    def _door_check(self, skill: str, options: GraphOptions) -> NodeSpec:
        name = f"{ros_token(skill)}_skill"
        if options.sim == "none":
            return shipped_node("door_check", name, skill=skill, mission=self.source)
        return shipped_node(
            "simulated_door_check",
            name,
            skill=skill,
            mission=self.source,
            scan_topic=f"{ROVER}/{SCAN}",
            scan_pose=[0.0, 0.0, 0.0],
            scan_timeout=30.0,
            inf_is_valid=True,
        )

    def required_servers(self, options: GraphOptions) -> dict[str, str]:
        """Returns the action of each skill that no driver serves."""
        mission, servers = self.mission, {}
        driven = [] if options.drivers[0] == "none" else mission.driven_skills
        for skill in sorted(
            {step.skill for step in mission.steps.values()} - {"", *driven, *self._laser_checks(options)}
        ):
            binding = mission.skills.get(skill, SkillSection())
            package, *_, name = (binding.type or "cosafe_msgs/RunSkill").split("/")
            servers[binding.server or ros_token(skill)] = f"{package}/action/{name}"
        return servers

    def layout(self, seed: int = 0) -> Layout:
        """Returns the walls of the occupancy map, or else corridors along the graph's edges."""
        from cosafe.missions.service.layout import corridor_layout, doors_of, floor_layout

        doors = doors_of(self.truth or self.mission, self.closed, seed)
        if self.mission.floor:
            return floor_layout(self.mission, self.mission.floor, doors)
        return corridor_layout(self.mission, (*self.inputs, self.path)[0], doors)

    def prism(self) -> tuple[str, str]:
        """Returns the model in the PRISM language, and the property whose value is `probability`."""
        from cosafe.missions.service.prism import to_prism

        return to_prism(self.mission)

    def recorder(self, store: Path, at: str) -> Observer:
        """Returns the observer that adds each simulated step to a store."""
        from cosafe.learning.store import Store
        from cosafe.learning.times import unix_time
        from cosafe.missions.service.learned import Recorder

        opened = Store(store)
        return Recorder(opened, lambda: unix_time(at, opened.zone()), simulated=True)

    def priors(self) -> "dict[Subject, Forecast]":
        """Returns the file's own chances and times for each edge, guard and action."""
        from cosafe.missions.service.learned import priors

        return priors(self.mission)

    def describe(self) -> dict[str, str]:
        """Returns the rows that `cosafe check` shows of the mission."""
        mission, size = self.mission, self.mission.automaton.size
        return {
            "Automaton": f"{size} states" if size < 10**9 else f"about 2^{size.bit_length()} states",
            "Map": "{nodes} nodes, {edges} edges".format(**mission.graph.counts()),
            "Levels": ", ".join(mission.graph.levels) * mission.graph.has_floors,
            "Areas": ", ".join(mission.areas),
            "Guards": ", ".join(mission.guards),
            "Features": ", ".join(mission.features),
            "Skills": ", ".join(sorted({step.skill for step in mission.steps.values()} - {""})),
            **duty_rows(mission),
        }

    def offer(self, at_least: float | None = None) -> Offer:
        """Returns relaxations of the task, each with the probability that it would have."""
        from cosafe.missions.service.relaxations import offer

        return offer(self.mission, at_least)

    def informed(self, experience: "Experience", moment: float, recording: bool = False) -> Self:
        """Returns the scenario with the chances and times that experience forecasts for a moment.

        A recorded run is drawn from the file's own, or the store would learn only from itself.
        """
        from cosafe.missions.service import learned  # Loads SQLite, which few commands need.

        own, store = self.mission, experience.store.path
        return replace(
            self,
            mission=learned.informed(own, experience, moment),
            inputs=(*self.inputs, store),
            warnings=(*self.warnings, *learned.stuck_warnings(own, experience, moment)),
            truth=own if recording else None,
            tried=learned.tried_edges(experience),
        )

    def with_slack(self, slack: float) -> "ServiceScenario":
        """Returns the scenario with another value for the mission's `slack`."""
        return replace(self, mission=replace(self.mission, slack=slack))

    def simulation(self, seed: int, strategy: str | None = None) -> tuple[ServicePlanner, ServiceSimulator]:
        """Returns a planner, and the simulator that performs its skills and judges its run."""
        from cosafe.missions.service.policies import first_policy
        from cosafe.missions.service.synthesizer import ServiceSynthesizer

        self.strategy(strategy)
        first_policy(self.mission)  # One that is too large is bad input, and no fault of a run.
        return ServicePlanner(self.mission, ServiceSynthesizer(self.mission)), ServiceSimulator(
            self.truth or self.mission, seed, self.closed
        )

    @property
    def timetable(self) -> Schedule | None:
        """The key `repeat`."""
        return self.mission.repeat

    @classmethod
    def journal_keys(cls, mission: ServiceMission) -> dict[str, Any]:
        """Returns the mission's `battery` and its time `zone`, where it has them."""
        return battery_record(mission)

    def with_rounds(self, rounds: int) -> Self:
        """Returns the scenario with so many rounds. Without `repeat`, each follows the last at once."""
        repeat = replace(self.mission.repeat or Schedule(), times=rounds)
        return replace(self, mission=replace(self.mission, repeat=repeat))

    def leg(self, role: Role, robot: Handover | None, seed: int) -> Leg:
        """Returns a simulated round or recharge, for the `robot` that the last one left."""
        mission, truth = self.mission, self.truth or self.mission
        if role is Role.CHARGE and robot:
            return charge_leg(mission, truth, robot, seed, self.closed)
        return round_leg(mission, truth, robot, seed, self.closed)

    def retraced(self, calls: list[dict[str, Any]]) -> Track:
        """Returns where a run has been, from the calls in its journal."""
        moves = (call for call in calls if call["target"] and call["outcome"] != "stuck")
        ends = (
            call["place"] or call["target" if call["outcome"] == "arrived" else "source"] for call in moves
        )
        path = (self.mission.start.node, *(end for end in ends if isinstance(end, str)))
        extras = {"time": sum(call["time"] for call in calls), "actions": [call["name"] for call in calls]}
        return Track(len(calls), path, extras)

"""A Dubins mission with the file that it came from, ready to be planned or simulated."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

from cosafe.errors import InputError, Place
from cosafe.missions.dubins.mission import BOUNDED, EXHAUSTIVE, DubinsMission
from cosafe.missions.dubins.task import stages_as_text
from cosafe.missions.negotiation import Offer, Supervisor
from cosafe.missions.nodes import SIMULATED_LEASE, GraphOptions, NodeSpec, shipped_node
from cosafe.missions.results import Method, PlanOptions
from cosafe.missions.scenario import BaseScenario, Capability
from cosafe.robots.names import COMMANDS, IMU, ROVER
from cosafe.worlds.layout import Layout

if TYPE_CHECKING:
    from cosafe.missions.dubins.planner import DubinsPlanner
    from cosafe.missions.dubins.results import DubinsPlan
    from cosafe.missions.dubins.simulator import DubinsSimulator


@dataclass(frozen=True)
class DubinsScenario(BaseScenario[DubinsMission]):
    """A Dubins mission with its file.

    The `supervisor` is asked when one of the mission's changes comes. Methods load the solver as they need
    it.
    """

    supervisor: Supervisor | None = None

    kind = "dubins"
    strategies = (BOUNDED, EXHAUSTIVE)
    capabilities = (Capability.NEGOTIATION, Capability.WORLD)
    runs_at_once = 256

    def plan(self, options: PlanOptions) -> "DubinsPlan":
        """Searches for a strategy, and returns the bounds on its probability."""
        from cosafe.missions.dubins.results import plan_of

        return plan_of(replace(self, mission=self.mission.by_strategy(self.strategy(options.strategy))))

    def planned_with(self, effort: float = 1.0, method: Method = Method.AUTOMATIC) -> Self:
        """Returns the scenario with the planners that it may use, and a factor on the work of the search."""
        if method is Method.EXACT and self.mission.field.vehicle.fixes:
            cause = (
                "has no exhaustive solution, since a fix may fall anywhere within its error. Use the default "
                "strategy, without --exact."
            )
            raise InputError(cause, Place(self.path))
        return self._with_effort(effort, method)

    def strategy(self, name: str | None) -> str:
        """Returns the strategy of this name, or the default one for no name. Raises InputError."""
        if name == EXHAUSTIVE:
            if self.mission.method is Method.ANYTIME:
                raise InputError("give --strategy exhaustive or --anytime, not both")
            self.planned_with(method=Method.EXACT)
        return super().strategy(name)

    def layout(self, seed: int = 0) -> Layout:
        """Returns the regions and the vehicle in continuous space."""
        from cosafe.missions.dubins.layout import dubins_layout

        return dubins_layout(self.mission, seed)

    def nodes(self, options: GraphOptions) -> Iterator[NodeSpec]:
        """Yields the driver. It also runs in the built-in simulator, which gives it an IMU."""
        if options.drivers[0] not in ("cmd_vel", "none"):
            raise InputError("a dubins mission drives arcs, which needs rover:=cmd_vel")
        if options.sim == "builtin" or (options.has_physics and options.drivers[0] != "none"):
            topics = {"cmd_vel_topic": f"{ROVER}/{COMMANDS}", "imu_topic": f"{ROVER}/{IMU}"}
            yield shipped_node(
                "steer_driver",
                f"{ROVER}_driver",
                **topics,
                imu_timeout=60.0,
                settle=(0.1 + self.mission.field.vehicle.speed / 2) * options.has_physics,
                lease=SIMULATED_LEASE,
            )
        elif options.drivers[0] != "none":
            yield shipped_node("steer_driver", f"{ROVER}_driver")

    def required_servers(self, options: GraphOptions) -> dict[str, str]:
        """Returns the vehicle's action, if it has no driver."""
        return {f"{ROVER}/steer": "cosafe_msgs/action/Steer"} if options.drivers[0] == "none" else {}

    def supervised(self, supervisor: Supervisor) -> Self:
        """Returns the scenario with someone to ask when the task changes during a run."""
        return replace(self, supervisor=supervisor)

    @property
    def formula(self) -> str:
        """The task as a nested PCTL formula."""
        return stages_as_text(self.mission.stages)

    def describe(self) -> dict[str, str]:
        """Returns the rows that `cosafe check` shows of the mission."""
        vehicle = self.mission.field.vehicle
        whole = vehicle.stages * vehicle.stage_time
        rows = {"Horizon": f"{vehicle.stages} stages, {whole:g} s and {whole * vehicle.speed:g} m"}
        if not vehicle.fixes:
            room = f"{vehicle.uncertainty(whole):.3g} m, which a last goal must have room for on all sides"
            return rows | {"Doubt at the end": room}
        radius = max(vehicle.uncertainty(vehicle.stage_time * (stage + 1)) for stage in range(vehicle.stages))
        heading = (
            max(each.heading for each in vehicle.uncertainties[:-1]) + vehicle.drift * vehicle.stage_time
        )
        return rows | {"Largest uncertainty": f"{radius:.3g} m and {heading:.3g} rad, with the fixes"}

    def offer(self, at_least: float | None = None) -> Offer:
        """Returns relaxations of the task, each with the probability that it would have."""
        from cosafe.missions.dubins.solver import first_tree, offer_from
        from cosafe.missions.dubins.tree import ROOT

        return offer_from(self.mission, self.mission.stages, first_tree(self.mission), ROOT, at_least)

    def simulation(self, seed: int, strategy: str | None = None) -> tuple["DubinsPlanner", "DubinsSimulator"]:
        """Returns a planner, and the simulator that performs its skills and judges its run."""
        from cosafe.missions.dubins.planner import DubinsPlanner
        from cosafe.missions.dubins.simulator import DubinsSimulator

        mission = self.mission.by_strategy(self.strategy(strategy))
        return DubinsPlanner(mission, self.supervisor), DubinsSimulator(mission, seed)

"""The runs of a service robot's standing duty, each from the state in which the last one left it."""

from dataclasses import asdict, replace
from functools import lru_cache
from typing import Any

from cosafe.maps.levels import level_record
from cosafe.missions.duty import Handover, Leg
from cosafe.missions.service.mission import STUCK, Place, ServiceMission, Shut, State, StepKind
from cosafe.missions.service.planner import ServicePlanner
from cosafe.missions.service.simulator import ServiceSimulator


def round_leg(
    mission: ServiceMission,
    truth: ServiceMission,
    robot: Handover | None,
    seed: int,
    closed: frozenset[str] | None,
) -> Leg:
    """Returns a round. Of the `robot`, only its place and its charge are kept. No robot is the file's."""
    from cosafe.missions.service.policies import first_policy

    if robot:
        mission = _starting(mission, _place(mission, robot), robot.charge)
    first_policy(mission)  # One that is too large is bad input, and no fault of a run.
    return replace(_leg(mission, truth, seed, closed), guarantees=lambda: _guarantees(mission))


def charge_leg(
    mission: ServiceMission, truth: ServiceMission, robot: Handover, seed: int, closed: frozenset[str] | None
) -> Leg:
    """Returns the way to a charger and the charging, for a robot that knows what its round has found."""
    mission, truth, known = _recharging(mission), _recharging(truth), robot.state
    shut = {name: Shut(**left) for name, left in known["shut"].items()}
    start = State(_place(mission, robot), known["guards"], known["features"], shut, robot.charge)
    return _leg(replace(mission, start=start), truth, seed, closed)


def battery_record(mission: ServiceMission) -> dict[str, Any]:
    """Returns what a journal needs to tell the charge after each step, and the site's time zone."""
    record: dict[str, Any] = (
        {"zone": mission.repeat.zone.key} if mission.repeat and mission.repeat.zone else {}
    )
    if battery := mission.battery:
        steps = (step for step in mission.steps.values() if step.kind is not StepKind.CHARGE)
        energy = {step.name: step.energy for step in steps if step.energy is not None}
        record["battery"] = asdict(battery) | {"energy": energy}
    return record


def _leg(mission: ServiceMission, truth: ServiceMission, seed: int, closed: frozenset[str] | None) -> Leg:
    from cosafe.missions.service.synthesizer import ServiceSynthesizer

    planner = ServicePlanner(mission, ServiceSynthesizer(mission))
    simulator = ServiceSimulator(truth, seed, closed, mission.start)
    return Leg(mission, planner, simulator, lambda: None, lambda: _handover(mission, planner.state))


def _handover(mission: ServiceMission, state: State) -> Handover:
    point = mission.graph.points.get(state.place) if isinstance(state.place, str) else state.place
    record = {key: value for key, value in asdict(state).items() if key in ("guards", "features", "shut")}
    record |= level_record(point)
    return Handover(state.charge, {"node": state.node, "point": point, **record}, state.place == STUCK)


def _place(mission: ServiceMission, robot: Handover) -> Place:
    """Returns where the robot is. On a floor, another task's graph may lack the node at which it stopped."""
    node, point = robot.state["node"], robot.state["point"]
    if node in mission.graph.nodes:
        return str(node)
    if not point:
        raise LookupError(f"the mission has no node '{node}'")
    return mission.place_at((float(point[0]), float(point[1])), robot.state.get("level", ""))


# Policies are cached by their mission, so rounds that start alike share one.
@lru_cache(maxsize=4)
def _starting(mission: ServiceMission, place: Place, charge: float) -> ServiceMission:
    start = replace(mission.start, place=place, charge=charge)
    return mission if start == mission.start else replace(mission, start=start)


@lru_cache(maxsize=2)
def _guarantees(mission: ServiceMission) -> dict[str, Any]:
    from cosafe.missions.service.policies import first_policy, quick_guarantees

    return asdict(quick_guarantees(first_policy(mission)))


@lru_cache(maxsize=2)
def _recharging(mission: ServiceMission) -> ServiceMission:
    from cosafe.missions.service.recharging import recharging

    return recharging(mission)

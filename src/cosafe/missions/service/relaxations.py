"""Ways to ask less of a service mission."""

from dataclasses import replace
from functools import partial

from cosafe.missions.negotiation import Offer
from cosafe.missions.relaxations import offer_for
from cosafe.missions.results import Method
from cosafe.missions.service.mission import ServiceMission

# The share of the usual effort for each of the many tasks that are tried with the anytime planner.
_EFFORT = 0.05


def offer(mission: ServiceMission, at_least: float | None = None) -> Offer:
    """Returns relaxations of a mission's task, each with the probability that it would have.

    All are solved exactly if the task itself is. Otherwise all are sampled in the same worlds, so that chance
    hardly shows in their differences.
    """
    # These load the solver.
    from cosafe.missions.service.plan import plan_from_start
    from cosafe.missions.service.size import TooManyStates

    def solved(task: str) -> float:
        return float(plan_from_start(mission.with_task(task)).solution.probability[0])

    nearby = partial(_nearby, mission)
    if mission.method is not Method.ANYTIME:
        try:
            plan_from_start(mission)
            return offer_for(mission.parsed_task, mission.negotiation, solved, at_least, nearby)
        except TooManyStates:
            if mission.method is Method.EXACT or mission.has_state_limit:
                raise
    from cosafe.missions.service.anytime.estimates import Chances

    chances = Chances(replace(mission, effort=mission.effort * _EFFORT))
    found = offer_for(mission.parsed_task, mission.negotiation, chances.of_task, at_least, nearby)
    return replace(found, note="; ".join(filter(None, (found.note, chances.caveat))))


def _nearby(mission: ServiceMission, name: str) -> list[str]:
    """Returns the nodes of a graph from which one move leads to a goal."""
    nodes = mission.labelled.get(name, ())
    beside = (edge.source for edge in mission.graph.edges if edge.target in nodes)
    return (
        []
        if mission.floor
        else [
            node for node in dict.fromkeys(beside) if node not in (*nodes, mission.start.node, *mission.asked)
        ]
    )

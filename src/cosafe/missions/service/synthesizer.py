"""The policy synthesizer: it follows its plan, and makes a new one for what that did not foresee."""

from cosafe.errors import InputError
from cosafe.missions.service.mission import STUCK, ServiceMission
from cosafe.missions.service.plan import Plan, plan_from_start
from cosafe.missions.service.situation import Advice, Situation

_LONGEST_ROUTE = 2000


class ServiceSynthesizer:
    def __init__(self, mission: ServiceMission, with_routes: bool = False) -> None:
        self.plans = 0
        self._mission = mission
        self._with_routes = with_routes
        self._plan: Plan | None = None

    def advise(self, situation: Situation) -> Advice:
        plan, number = self._planned(situation)
        step, solution = plan.step(number), plan.solution
        route = _likeliest_route(plan, number) if self._with_routes else ()
        return Advice(
            step.name if step else None,
            float(solution.probability[number]),
            float(solution.time[number]),
            route,
        )

    def _planned(self, situation: Situation) -> tuple[Plan, int]:
        mission = self._mission = self._mission.with_task(situation.task)
        state, stage, plan = situation.state, mission.automaton.run(situation.word), self._plan
        known = isinstance(state.place, tuple) or state.place in mission.graph.nodes or state.place == STUCK
        if not known or any(
            state.features.get(name) not in values for name, values in mission.features.items()
        ):
            raise InputError(f"the robot's state at '{state.node}' is not one of this mission's")
        number = (
            plan.find(state, stage)
            if plan and plan.mission is mission and plan.without == situation.without
            else None
        )
        # Slack is measured from a mission's start, so a plan that has some does not serve another start.
        if plan and number is not None and not (mission.slack and number and situation.step == 0):
            return plan, number
        self.plans += 1
        fresh = state == mission.start and situation.step == 0 and not situation.without
        self._plan = plan_from_start(mission) if fresh else Plan(mission, state, stage, situation.without)
        return self._plan, 0


def _likeliest_route(plan: Plan, number: int) -> tuple[str, ...]:
    mdp, seen, route = plan.solution.mdp, {number}, [plan.state(number).node]
    while plan.step(number) and len(seen) < _LONGEST_ROUTE:
        choice = plan.solution.policy[number]
        transitions = range(mdp.first_transition[choice], mdp.first_transition[choice + 1])
        onward = [at for at in transitions if mdp.successor[at] not in seen]
        if not onward:
            break
        number = int(mdp.successor[max(onward, key=lambda at: mdp.probability[at])])
        seen.add(number)
        if (node := plan.state(number).node) not in (route[-1], STUCK):
            route.append(node)
    return tuple(route[1:])

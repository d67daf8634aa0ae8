"""The synthesizer of a service mission: it names each step, and gives the guarantees."""

import math
import time
from dataclasses import replace
from typing import Any

from visualization_msgs.msg import MarkerArray

from cosafe.errors import CosafeError, InputError
from cosafe.logic.progress import share_done
from cosafe.missions.scenario import BaseScenario
from cosafe.missions.service.guarantees import Guarantees
from cosafe.missions.service.messages import NextStep
from cosafe.missions.service.mission import STUCK, Place, ServiceMission, State
from cosafe.missions.service.policies import first_policy, forget_policies, quick_guarantees
from cosafe.missions.service.reasons import why_impossible
from cosafe.missions.service.relaxations import offer
from cosafe.missions.service.results import gap_as_text
from cosafe.missions.service.synthesizer import ServiceSynthesizer
from cosafe_msgs.msg import Chance
from cosafe_msgs.srv import EstimateTask, GetGuarantees, Negotiate, PlanDutyStep, PlanStep
from cosafe_ros.conversions.guarantees import offer_to_ros
from cosafe_ros.core import qos
from cosafe_ros.core.memory import release_memory
from cosafe_ros.core.mission_watch import on_mission_end
from cosafe_ros.core.node import CosafeNode, Health
from cosafe_ros.core.planning import effort_and_method
from cosafe_ros.kinds.service.conversions import start_from_ros, state_from_ros
from cosafe_ros.kinds.service.experience_feed import ExperienceFeed
from cosafe_ros.kinds.service.map_feed import MapFeed
from cosafe_ros.kinds.service.markers import progress_markers

_NO_ADVICE = NextStep(None, 0.0, 0.0)
# Plans that are made within so many seconds are not kept from one run to the next.
_QUICK_SECONDS = 2.0


class ServiceSynthesis:
    """Serves the next step of a run and the figures of a task, and shows the policy."""

    def __init__(self, node: CosafeNode, scenario: BaseScenario[ServiceMission]) -> None:
        self._node, mission = node, scenario.planned_with(*effort_and_method(node)).mission
        self._feed = MapFeed(node, scenario.path, mission)
        self._learned = ExperienceFeed(node)
        self._planned_on = mission, 0.0
        self._charge = mission.start.charge
        self._synthesizer = ServiceSynthesizer(mission, with_routes=True)
        self._place: Place | None = None
        self._markers = node.create_publisher(MarkerArray, "markers", qos.STATE)
        node.create_service(PlanStep, "plan_step", self._plan_step)
        node.create_service(PlanDutyStep, "plan_duty_step", self._plan_step)
        node.create_service(EstimateTask, "estimate_task", self._estimate_task)
        node.create_service(GetGuarantees, "get_guarantees", self._get_guarantees)
        node.create_service(Negotiate, "negotiate", self._negotiate)
        self._shown = mission.start
        self._slowest, self._is_warm = 0.0, False
        on_mission_end(node, self._rest)
        self._show("waiting for a goal")

    def _rest(self, words: str) -> None:
        """Shows how a run has ended, and drops plans with counters, which are large and seldom fit again."""
        self._show(words)
        mission, plans = self._synthesizer.mission, self._synthesizer.plans
        if (mission.battery or mission.tries) and self._slowest < _QUICK_SECONDS:
            self._synthesizer = ServiceSynthesizer(mission, with_routes=True)
            self._synthesizer.plans = plans
            forget_policies()
            release_memory()

    def _note_time(self, began: float) -> None:
        """Keeps the longest time of an answer, without the first, which also loads the solver."""
        self._slowest = max(self._slowest, time.monotonic() - began) if self._is_warm else 0.0
        self._is_warm = True

    def _show(self, words: str, advice: NextStep = _NO_ADVICE) -> None:
        mission, header = self._feed.mission, self._node.header()
        graph = self._synthesizer.mission.graph if mission.floor else mission.graph
        self._markers.publish(progress_markers(graph, self._shown, advice, words, header))

    def _plan_step(self, request: Any, response: Any) -> Any:
        self._feed.catch_up(request.map_revision)
        try:
            situation, mission = state_from_ros(request), self._feed.mission
            # A run keeps the figures of its start, so that its guarantees are those of one policy.
            moment = getattr(request, "moment", 0.0) if self._learned.experience else 0.0
            if (mission, moment) != self._planned_on or (self._learned.experience and not situation.step):
                informed = self._learned.informed_at(mission.with_task(situation.task), moment)
                self._synthesizer = ServiceSynthesizer(informed, with_routes=True)
                self._planned_on = mission, moment
            began = time.monotonic()
            advice = self._synthesizer.advise(situation)
            self._note_time(began)
        except CosafeError as error:
            response.error = str(error)
            return response
        self._charge = situation.state.charge
        if situation.state.place != STUCK:
            self._place = situation.state.place
        automaton = self._synthesizer.mission.automaton
        self._shown, done = situation.state, share_done(automaton, automaton.run(situation.word))
        outlook = f"probability {advice.probability:.2f}, {done:.0%} done, {advice.time_left:.0f} s left"
        self._show(f"{advice.step or 'no further step'}\n{outlook}", advice)
        response.step, response.probability, response.time_left = (
            advice.step or "",
            advice.probability,
            advice.time_left,
        )
        return response

    def _get_guarantees(self, request: Any, response: Any) -> Any:
        """Answers with the guarantees of a goal with this task, if it were sent now."""
        try:
            if not 0 <= request.deadline <= 1e12:
                raise InputError("the deadline must be a number of seconds from 0 up")
            mission = self._learned.informed(
                self._feed.mission.with_task(request.task), request.at, request.store
            )
            policy = first_policy(mission, self._start(mission))
            _guarantees_to_ros(figures := quick_guarantees(policy, request.deadline or None), response)
            if not figures.probability:
                response.message = why_impossible(mission, policy.start, not figures.bounds.probability)
            response.success = True
        except CosafeError as error:
            response.message = str(error)
        return response

    def _estimate_task(self, request: Any, response: Any) -> Any:
        """Answers with the figures of a task from the state in the request."""
        try:
            state = start_from_ros(request)
            self._feed.catch_up(request.map_revision)
            mission = self._learned.informed_at(self._feed.mission.with_task(request.task), request.moment)
            place = mission.first_known(self._feed.place_on(mission), state.place)
            start = replace(state, place=place, features={**mission.start.features, **state.features})
            began = time.monotonic()
            _figures_to_ros(quick_guarantees(first_policy(mission, start)), response)
            self._note_time(began)
            response.skills = sorted({step.skill for step in mission.steps.values()} - {""})
        except CosafeError as error:
            response.refusal = str(error)
        return response

    def _negotiate(self, request: Any, response: Any) -> Any:
        """Answers with the relaxations of a goal with this task, if it were sent now."""
        try:
            if request.unavailable or request.forbidden or request.allowed:
                raise InputError("a service mission takes changes only as a new task")
            mission = self._learned.informed(self._feed.mission.with_task(request.task))
            offer_to_ros(
                offer(replace(mission, start=self._start(mission)), request.at_least or None), response
            )
        except CosafeError as error:
            response.error = str(error)
        return response

    def _start(self, mission: ServiceMission) -> State:
        place = mission.first_known(self._feed.place_on(mission), self._place)
        return replace(mission.start, place=place, charge=self._charge)

    def health(self) -> Health:
        """Reports how many plans have been made."""
        return True, "planning", {"plans": self._synthesizer.plans}


def _figures_to_ros(figures: Guarantees, response: Any) -> None:
    for name in ("probability", "progress", "expected_time", "time_if_success", "time_if_failure"):
        setattr(response, name, math.nan if (value := getattr(figures, name)) is None else value)
    response.final_locations = [Chance(name=n, probability=p) for n, p in figures.final_locations.items()]
    response.exact = figures.exact


def _guarantees_to_ros(figures: Guarantees, response: Any) -> None:
    _figures_to_ros(figures, response)
    response.probability_by_deadline = figures.deadline.probability if figures.deadline else math.nan
    response.risks = [Chance(name=risk.step, probability=risk.probability) for risk in figures.risks]
    response.states, response.transitions = figures.states, figures.transitions
    response.upper_bound = figures.bounds.probability
    if not figures.exact:
        ranges = (f"{key} {low:.4g} to {high:.4g}" for key, (low, high) in figures.intervals.items())
        response.message = f"Intervals at 99%: {', '.join(ranges)}. {gap_as_text(figures)}"

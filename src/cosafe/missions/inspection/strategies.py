"""The strategies that plan an inspection, and what they share: the shortening, and the check of the risk."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from cosafe.logic.patterns import Pattern
from cosafe.logic.rewriting import literals_of
from cosafe.missions.inspection.clearances import Clearances
from cosafe.missions.inspection.diagnosis import (
    causes_by_name,
    few,
    impossible,
    why_cut_short,
    why_obstructed,
    why_too_risky,
)
from cosafe.missions.inspection.lasso import Plan
from cosafe.missions.inspection.mission import InspectionMission
from cosafe.missions.inspection.monitor import why_invalid
from cosafe.missions.inspection.rehearsal import Rehearsal, rehearse
from cosafe.missions.inspection.shortening import shortened
from cosafe.missions.inspection.synthesis import IDPRTL, NO_ABSTRACT_PLAN, NONE_FOUND, Search, SearchResult
from cosafe.missions.inspection.tour.itinerary import itineraries
from cosafe.missions.inspection.tour.search import Obstruction, TourSearch
from cosafe.missions.inspection.tracking import PLANNED_SHARE, Tracker
from cosafe.missions.inspection.work import WorkBudget
from cosafe.missions.results import Report
from cosafe.missions.tasks import pattern_as_text

TOUR = "tour"
STRATEGIES = TOUR, IDPRTL
TOO_RISKY = "too risky"

# Without a `risk`, clearances aim at this one for the whole flight, wherever there is room for them.
_USUAL_RISK = 0.02
# Attempts at keeping the risks: a factor on the margin, the steps of hovering, and the cost of a detour.
_ATTEMPTS = (1.0, 0, 1.15), (1.0, 3, 2.0), (1.0, 10, 4.0), (1.15, 20, 4.0), (1.4, 40, 4.0)
# Factors on the margin and on the planned inputs, for each plan that breaks `epsilon` in simulated flights.
_WIDER, _GENTLER = 1.15, 0.6
_FLIGHTS, _LEAST_FLIGHTS, _FLOWN_STEPS, _FAILURES = 4000, 200, 4_000_000, 20
# The steps that a vehicle which has strayed is given to regain its clearances.
_GRACE = 8
# The depth from which a task counts as long.
_LONG = 40


class Synthesis:
    """The planning of one mission by a strategy, within the mission's limits on work."""

    def __init__(
        self,
        mission: InspectionMission,
        strategy: str = TOUR,
        seed: int = 0,
        cancelled: Callable[[], bool] = lambda: False,
        report: Report | None = None,
    ) -> None:
        self._whole, self._strategy, self._seed, self._report = mission, strategy, seed, report
        self._work = WorkBudget(mission.effort.work, cancelled)
        self._obstructions: list[Obstruction] = []
        self._samples = self._counterexamples = self._breaches = 0

    def result(self) -> SearchResult:
        """Plans the task. A pattern's entries that no plan is found for are skipped."""
        mission, skipped = self._whole, dict[str, str]()
        while not (result := self._planned(mission)).plan and result.reason != TOO_RISKY:
            causes, pattern = causes_by_name(result.tracker, self._obstructions), mission.parsed_task
            if not isinstance(pattern, Pattern) or not 0 < len({*pattern.goals} - {*causes}) < len(
                pattern.goals
            ):
                break
            rest = pattern.keeping(({*pattern.goals} - {*causes}).__contains__)
            mission, skipped = mission.with_task(pattern_as_text(rest)), skipped | causes
        notes = [f"it skips '{name}', since {cause}" for name, cause in skipped.items()]
        if result.plan and (steps := result.plan.steps(mission.laps)) > mission.max_steps:
            notes.append(why_cut_short(mission, steps))
        if result.plan and (skipped or mission.risk):  # The flights that a plan was chosen by flatter it.
            result = replace(result, rehearsal=self._rehearsed(result.tracker, result.plan, self._whole, 0))
        message = few(filter(None, [result.message, *notes]), "; ")
        return replace(result, message=message, samples=self._samples, counterexamples=self._counterexamples)

    def after_straying(self) -> SearchResult | None:
        """Returns a tour from a belief that may be too near a face, or None if none is found."""
        clearances = Clearances(Tracker(self._whole, self._whole.margin), self._preferred(0), _GRACE)
        plan = self._toured(clearances, *_ATTEMPTS[0][1:])
        return SearchResult(plan, clearances.tracker, "", "", 0, 0, TOUR) if plan else None

    def _planned(self, mission: InspectionMission) -> SearchResult:
        """Returns the first plan that keeps its risks in simulated flights, taking ever more care."""
        tracker, self._obstructions, self._breaches = Tracker(mission, mission.margin), [], 0
        if cause := impossible(tracker).task:
            return SearchResult(None, tracker, NO_ABSTRACT_PLAN, f"{NO_ABSTRACT_PLAN}: {cause}", 0, 0)
        tried: list[tuple[Rehearsal, int]] = []
        for result in self._candidates(mission):
            if not result.plan:
                break
            flown = self._rehearsed(result.tracker, result.plan, mission, 1)
            if flown.keeps_epsilon and 1 - flown.interval[0] <= (mission.risk or 1):
                return replace(result, rehearsal=flown)
            self._breaches += not flown.keeps_epsilon
            tried.append((flown, result.plan.steps(mission.laps)))
        if not tried:
            return result
        message = why_too_risky(mission, *max(tried, key=lambda each: each[0].probability))
        return SearchResult(None, tracker, TOO_RISKY, message, 0, 0)

    def _candidates(self, mission: InspectionMission) -> Iterator[SearchResult]:
        """Yields plans of ever more care: tours for as long as there are any, and else those of the paper."""
        tours = 0
        for attempt, (wider, hover, detour) in enumerate(_ATTEMPTS if self._strategy == TOUR else ()):
            margin, share = (
                mission.margin * wider * _WIDER**self._breaches,
                PLANNED_SHARE * _GENTLER**self._breaches,
            )
            clearances = Clearances(Tracker(mission, margin, share), self._preferred(attempt))
            if not (plan := self._toured(clearances, hover, detour)):
                break
            tours += 1
            yield SearchResult(plan, clearances.tracker, "", "", 0, 0, TOUR)
        if tours > self._breaches:
            return
        hints = [why_obstructed(mission, each) for each in self._obstructions]
        is_cut_off = any(each.is_cut_off for each in self._obstructions)
        # A pattern can do without a goal, so the paper's search is tried for it once at most.
        if isinstance(mission.parsed_task, Pattern) and (is_cut_off or (hints and self._samples)):
            yield SearchResult(None, Tracker(mission, mission.margin), NONE_FOUND, few(hints, "; "), 0, 0)
            return
        for attempt, wider in enumerate(_WIDER ** np.arange(len(_ATTEMPTS) - 1)):
            self._tell("searching", 0, 0)
            # The search seldom finds a way that the roadmap lacks, or a long tour that has failed once.
            is_unlikely = is_cut_off or attempt or (hints and mission.depth > _LONG)
            work = WorkBudget(self._work.limit / (4 if is_unlikely else 1), self._work.cancelled)
            result = Search(
                replace(mission, margin=mission.margin * float(wider)), self._seed, work=work
            ).whole()
            self._samples += result.samples
            self._counterexamples += result.counterexamples
            if result.plan and self._strategy == TOUR:
                clearances = Clearances(result.tracker, self._preferred(attempt))
                shorter = shortened(clearances, self._work, clearances.trajectory(result.plan), result.plan)
                yield replace(result, plan=shorter)
            yield result if result.plan else replace(result, message=few([result.message, *hints], "; "))

    def _toured(self, clearances: Clearances, hover: int, detour: float) -> Plan | None:
        mission = clearances.tracker.mission
        if not (ways := itineraries(mission.formula)):
            return None
        self._tell("ordering the stops", 0, 0)
        # Each attempt may take all the work to find a flight, and half as much to shorten it.
        work = WorkBudget(self._work.limit, self._work.cancelled)
        search = TourSearch(clearances, work, ways, self._seed)
        flight = search.flight(detour, hover)
        self._obstructions = [] if work.is_spent else search.obstructions
        if not (flight and (plan := clearances.plan(flight))):
            return None
        if not clearances.grace and why_invalid(mission, plan):
            return None
        self._tell("shortening the flight", 0, 0)
        return shortened(clearances, WorkBudget(work.limit / 2, work.cancelled), flight, plan)

    def _preferred(self, attempt: int) -> float:
        """Returns the deviations to keep from a face, by sharing the risk out among the task's regions."""
        mission = self._whole
        places = 2 * len(literals_of(mission.formula)) * (1 + 4 * bool(mission.obstacles)) + 2
        return -NormalDist().inv_cdf(min(mission.risk or _USUAL_RISK, 0.5) / places / 4**attempt)

    def _rehearsed(self, tracker: Tracker, plan: Plan, judged: InspectionMission, stream: int) -> Rehearsal:
        usual = min(_FLIGHTS, _FLOWN_STEPS / plan.steps(judged.laps)) * min(judged.effort.factor, 100)
        flights = math.ceil(max(usual, _LEAST_FLIGHTS, _FAILURES / (judged.risk or 1)))
        chance = np.random.default_rng([self._seed, 2, stream])
        return rehearse(
            tracker, plan, judged, flights, chance, lambda *count: self._tell("simulating", *count)
        )

    def _tell(self, title: str, done: int, total: int) -> None:
        self._work.spend(0)
        if self._report:
            self._report(title, done, total or 1)

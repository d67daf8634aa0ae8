"""The guarantees of a service mission's policy, and that policy as rules that use the mission's names."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from cosafe.arrays import Floats, Indices
from cosafe.logic.pattern_automaton import SKIP, PatternAutomaton
from cosafe.mdp.policy_chain import PolicyChain
from cosafe.missions.intervals import MISS, safe_mean
from cosafe.missions.service.clocked_times import sampled_times
from cosafe.missions.service.clocks import Clocks
from cosafe.missions.service.mission import ServiceMission, StepKind
from cosafe.missions.service.plan import Plan
from cosafe.missions.tasks import visit_chances

Interval = tuple[float, float]


@dataclass(frozen=True)
class Risk:
    """The chance that this step is the one after which the task can no longer be met."""

    step: str
    kind: str
    probability: float


@dataclass(frozen=True)
class Deadline:
    """The chance of success within `seconds`. Unless it is `exact`, it is sampled or a lower bound."""

    seconds: float
    probability: float
    exact: bool


@dataclass(frozen=True)
class Bounds:
    """No policy has a higher `probability`, and none that is best in probability and progress is quicker."""

    probability: float
    expected_time: float


@dataclass(frozen=True)
class BatteryUse:
    """A bound on the chance of going `below_reserve`, and the expected number of `charges`."""

    below_reserve: float
    charges: float


@dataclass(frozen=True)
class Guarantees:
    """The probability of success, the progress, the times and the ends of a service mission's policy.

    Times run until no more progress is possible. `states` and `transitions` are the pruned product's
    (Definition 34 of the paper), or those of the map that the anytime planner works on.

    They are `exact` if the policy is proved best and its figures are solved. Figures from `samples` simulated
    runs have `intervals` at 99%; `named_intervals` has those of the figures that are no plain numbers.
    """

    probability: float
    progress: float
    expected_time: float
    time_if_success: float | None
    time_if_failure: float | None
    final_locations: dict[str, float]
    risks: list[Risk]
    deadline: Deadline | None
    states: int
    transitions: int
    exact: bool = True
    bounds: Bounds = Bounds(1.0, 0.0)
    samples: int = 0
    intervals: dict[str, Interval] = field(default_factory=dict)
    named_intervals: dict[str, dict[str, Interval]] = field(default_factory=dict)
    battery: BatteryUse | None = None


@dataclass(frozen=True)
class Rule:
    """What the policy does in one state, and what it attains from there. `stage` is the automaton's state."""

    node: str
    guards: dict[str, str]
    features: dict[str, str]
    stage: int
    step: str | None
    skill: str | None
    probability: float
    expected_time: float


def guarantees(plan: Plan, deadline: float | None = None) -> Guarantees:
    """Returns a plan's guarantees, solved on the Markov chain that its policy induces.

    The times on success and on failure are the paper's Problem 8, and the final locations its Problem 9.
    """
    delays = partial(_delays, plan) if has_own_times(plan.mission) else None
    solution, chain = plan.solution, PolicyChain(plan.solution, delays=delays)
    places = plan.product.keys[chain.states[chain.ends]] % plan.product.strides[1]
    ending = np.bincount(places, chain.visits[chain.ends])
    likeliest_first = sorted(set(places.tolist()), key=lambda place: -ending[place])
    lost: dict[tuple[str, str], float] = defaultdict(float)
    losses = chain.losses
    for index in np.flatnonzero(losses):
        if step := plan.step(int(chain.states[index])):
            lost[step.name, step.kind.value] += float(losses[index])
    states, transitions = solution.pruned_size
    figures = Guarantees(
        probability=float(solution.probability[0]),
        progress=float(solution.progress[0]),
        expected_time=float(solution.time[0]),
        time_if_success=chain.time_if(succeeded=True),
        time_if_failure=chain.time_if(succeeded=False),
        final_locations={
            plan.model.places[place]: min(float(ending[place]), 1.0) for place in likeliest_first
        },
        risks=[Risk(*step, chance) for step, chance in sorted(lost.items(), key=lambda item: -item[1])],
        deadline=None if deadline is None else Deadline(deadline, *chain.success_by(deadline)),
        states=states,
        transitions=transitions,
        exact=not solution.forgone,
        bounds=Bounds(*solution.forgone or (float(solution.probability[0]), float(solution.time[0]))),
    )
    return _with_clocks(figures, plan, plan.clocks, chain) if plan.clocks else figures


def has_own_times(mission: ServiceMission) -> bool:
    """Says whether any move's time depends on how it ends, as learned ones do."""
    return any(effect.time is not None for step in mission.steps.values() for effect in step.effects)


def _delays(plan: Plan, before: Indices, after: Indices) -> Floats:
    """Returns by how much each transition takes longer than the mean of its step."""
    product, places = plan.product, plan.model.places
    pairs = np.column_stack(
        [product.command[plan.solution.policy[before]], product.keys[after] % product.strides[1]]
    )
    kinds, which = np.unique(pairs, axis=0, return_inverse=True)
    delays = [
        next(
            (e.time - step.time for e in step.effects if e.node == places[place] and e.time is not None), 0.0
        )
        for step, place in ((plan.model.steps[command], place) for command, place in kinds.tolist())
    ]
    return np.array(delays, float)[which.ravel()]


def _with_clocks(figures: Guarantees, plan: Plan, clocks: Clocks, chain: PolicyChain) -> Guarantees:
    """Returns the figures with the battery's, with true times for rounded ones, and with the right bounds."""
    steps = map(plan.step, chain.states.tolist())
    charges = float(chain.visits @ [bool(step and step.kind is StepKind.CHARGE) for step in steps])
    if plan.mission.battery:
        figures = replace(figures, battery=BatteryUse(round(plan.below_reserve, 12), round(charges, 12)))
    is_rounded = not clocks.is_fine or clocks.is_low[chain.states].any()
    if is_rounded and (charges or clocks.doors):
        figures = _with_sampled_times(figures, *sampled_times(plan, clocks))
    free = plan.unclocked
    most, least = free.forgone or (float(free.probability[0]), float(free.time[0]))
    # A policy that succeeds less often than a robot without these limits may well be quicker.
    is_as_good = max(most - figures.probability, float(free.progress[0]) - figures.progress) < 1e-9
    is_sure = bool(np.all(free.mdp.probability == 1)) or not plan.mission.battery
    is_best = (is_sure and not is_rounded) or (is_as_good and figures.expected_time <= least * (1 + 1e-9))
    if figures.exact and is_best and not figures.samples:
        return replace(figures, bounds=Bounds(figures.probability, figures.expected_time))
    bounds = Bounds(max(most, figures.probability), min(least * is_as_good, figures.expected_time))
    return replace(figures, exact=False, bounds=bounds)


def _with_sampled_times(figures: Guarantees, times: Floats, success: Floats) -> Guarantees:
    kinds = {"expected_time": success >= 0, "time_if_success": success > 0, "time_if_failure": success == 0}
    means, intervals = dict[str, Any](), {}
    for key, own in ((key, times[is_own]) for key, is_own in kinds.items() if is_own.any()):
        means[key] = mean = float(own.mean())
        if len(times) > 1:
            reach = max(float(np.abs(own - mean).max()), mean / 2)
            intervals[key] = max(safe_mean(own, reach, -1, MISS), 0.0), safe_mean(own, reach, 1, MISS)
    # Rounded times are too long, so the chance by a deadline is too low, if anything.
    deadline = figures.deadline and replace(figures.deadline, exact=False)
    return replace(
        figures, **means, intervals=intervals, deadline=deadline, samples=len(times) * bool(intervals)
    )


def visits(plan: Plan) -> dict[str, float] | None:
    """Returns the chance that each entry of a pattern is done, or None for a formula."""
    if not isinstance(automaton := plan.mission.automaton, PatternAutomaton):
        return None
    (before, after, flow), stage = PolicyChain(plan.solution).flows, plan.product.stage
    changes = (
        (int(stage[before[at]]), int(stage[after[at]]), step.name == SKIP, float(flow[at]))
        for at in np.flatnonzero(stage[before] != stage[after]).tolist()
        if (step := plan.step(int(before[at])))
    )
    return visit_chances(automaton, {int(stage[0]): 1.0}, changes)


def rules(plan: Plan) -> list[Rule]:
    """Returns a rule for each state that the policy can reach, in the order of the fewest steps to it."""
    found = []
    for number in PolicyChain(plan.solution).states.tolist():
        state, step = plan.state(number), plan.step(number)
        found.append(
            Rule(
                node=state.node,
                guards={name: "open" if is_open else "closed" for name, is_open in state.guards.items()},
                features=dict(state.features),
                stage=int(plan.product.stage[number]),
                step=step.name if step else None,
                skill=step.skill if step else None,
                probability=float(plan.solution.probability[number]),
                expected_time=float(plan.solution.time[number]),
            )
        )
    return found

"""What `plan` reports of a service mission."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any

from cosafe.errors import InputError
from cosafe.maps.graph import Way
from cosafe.mdp.policy_chain import PolicyChain
from cosafe.missions.protocol import path_as_text
from cosafe.missions.results import PlanOptions, PlanResult
from cosafe.missions.scenario import BaseScenario
from cosafe.missions.scene import ROBOT, Scene, Shape
from cosafe.missions.service.guarantees import (
    Guarantees,
    Interval,
    Rule,
    guarantees,
    has_own_times,
    rules,
    visits,
)
from cosafe.missions.service.mission import ServiceMission, Step
from cosafe.missions.service.plan import Plan
from cosafe.missions.service.policies import Policy, first_policy
from cosafe.missions.service.reasons import why_impossible

POLICY_FORMAT, POLICY_VERSION = "cosafe-policy", 1


@dataclass(frozen=True, kw_only=True)
class ServicePlan(PlanResult[BaseScenario[ServiceMission]], Guarantees):
    """A service mission's guarantees, with the likeliest `route` as nodes and as `waypoints`.

    A pattern has the chance of its `visits`. `policy` is there if it was asked for. A probability of 0 has
    its `reason`.
    """

    route: list[str]
    waypoints: Way
    visits: dict[str, float] | None
    policy: list[Rule] | None
    reason: str | None = None

    optional_keys = ("visits", "policy", "battery", "reason")

    def summary(self) -> dict[str, str]:
        """Returns the probability, the times, where the robot ends and where the risk lies."""
        times = {
            "expected_time": "on average",
            "time_if_success": "if it succeeds",
            "time_if_failure": "if not",
        }
        shown = ((key, time) for key in times if (time := getattr(self, key)) is not None)
        rows = {
            "Probability": _figure(self.probability, self.intervals.get("probability")),
            "Time": ", ".join(
                f"{time:.2f} s {times[key]}{_range(self.intervals.get(key), '.1f')}" for key, time in shown
            ),
        }
        if self.reason:
            rows["Why"] = self.reason
        if by := self.deadline:
            interval = self.named_intervals.get("deadline", {}).get("probability")
            words = "" if by.exact or interval else "at least "
            rows[f"Within {by.seconds:g} s"] = words + _figure(by.probability, interval)
        rows["Progress"] = _figure(self.progress, self.intervals.get("progress"))
        if not self.exact:
            rows["Gap"] = gap_as_text(self)
        if use := self.battery:
            rows["Battery"] = (
                f"{use.charges:.3g} charge{'s' * (use.charges != 1)} on average. "
                f"The chance of going below the reserve is at most {use.below_reserve:.3g}."
            )
        rows["Ends at"] = _chances(self.final_locations.items())
        if self.risks:
            rows["Lost at"] = _chances((risk.step, risk.probability) for risk in self.risks)
        elif not self.bounds.probability:
            rows["Lost at"] = "the start: no policy can meet the task"
        rows["Model"] = f"{self.states:,} states, {self.transitions:,} transitions"
        if self.samples > 1:
            rows["Model"] += f". The figures are from {self.samples:,} simulated runs, with intervals at 99%."
        if uncertain := [item for item in (self.visits or {}).items() if item[1] < 1]:
            rows["Visits"] = _chances(sorted(uncertain, key=lambda item: item[1]))
        nodes = self.scenario.mission.graph.nodes
        return rows | {
            "Route": path_as_text([name for name in self.route if not (name in nodes and nodes[name].door)])
        }

    def headline(self) -> str:
        """Returns the probability and the expected time."""
        return f"probability {self.probability:.4g}, {self.expected_time:.1f} s on average" + (
            ", sampled" if self.samples > 1 else ""
        )

    def scene(self) -> Scene:
        """Returns the map with the likeliest route, and every other move that the policy may make."""
        mission = self.scenario.mission
        policy, scene = first_policy(mission), mission.scene()
        moves = sorted((step for step in _steps_of(policy) if step.target), key=lambda step: step.name)
        if mission.floor:
            likeliest = policy.route().moves
            others = (step for step in moves if step not in likeliest)
            shapes = [
                *(
                    Shape("line", step.waypoints, "#93c5fd", legend="other ways of the policy")
                    for step in others
                ),
                *(
                    Shape("arrow", step.waypoints, ROBOT, legend="likeliest route", width=1.6)
                    for step in likeliest
                ),
                *scene.shapes,
            ]
        else:
            route = scene.along(self.route)
            pairs = map(scene.along, dict.fromkeys((step.at[0], step.target) for step in moves))
            shapes = [
                Shape("line", route, "#bfdbfe", legend="likeliest route", width=9),
                *scene.shapes,
                *(
                    Shape("arrow", ends, ROBOT, legend="moves of the policy")
                    for ends in pairs
                    if len(ends) == 2
                ),
            ]
        return replace(scene, shapes=shapes)

    def policy_table(self) -> list[tuple[object, ...]]:
        """Returns a row for each state that the policy can reach."""
        return [("At", "Knowing", "Stage", "Do", "Probability", "Time left"), *map(_rule_row, self._rules())]

    def saved_policy(self) -> dict[str, Any]:
        """Returns the policy's rules, with the file's format and version."""
        heading = {"format": POLICY_FORMAT, "version": POLICY_VERSION, "task": self.scenario.mission.task}
        return heading | {"rules": list(map(asdict, self._rules()))}

    def _rules(self) -> list[Rule]:
        return self.policy or rules(_listed(first_policy(self.scenario.mission)))


def service_plan(scenario: BaseScenario[ServiceMission], options: PlanOptions) -> ServicePlan:
    """Plans a service mission from its start."""
    policy = first_policy(scenario.mission)
    listed = rules(_listed(policy)) if options.policy else None
    if isinstance(policy, Plan):
        figures, chances = guarantees(policy, options.deadline), visits(policy)
    else:
        from cosafe.missions.service.anytime.estimates import estimate

        found = estimate(policy, options.seed, report=options.report)
        figures, chances = found.guarantees(options.deadline), found.runs.visits()
        if scenario.mission.slack:
            unused = "'slack' is not used: the anytime planner never gives up probability for time"
            scenario = replace(scenario, warnings=(*scenario.warnings, unused))
        if has_own_times(scenario.mission):
            rough = "the anytime planner gives each try its mean time, so its times by outcome are rough"
            scenario = replace(scenario, warnings=(*scenario.warnings, rough))
    if (
        (battery := scenario.mission.battery)
        and figures.battery
        and figures.battery.below_reserve > battery.risk
    ):
        cause = f"the chance of going below the reserve may be {figures.battery.below_reserve:.3g}"
        cause += ", which is above the battery's 'risk'"
        scenario = replace(
            scenario,
            warnings=(
                *scenario.warnings,
                f"{cause}: from its start the robot is not sure to reach a charger",
            ),
        )
    route = policy.route()
    return ServicePlan(
        **vars(figures),
        scenario=scenario,
        route=[policy.start.node, *route.nodes],
        waypoints=route.way,
        visits=chances,
        policy=listed,
        reason=None
        if figures.probability
        else why_impossible(scenario.mission, is_proved=not figures.bounds.probability),
    )


def gap_as_text(figures: Guarantees) -> str:
    """Returns a sentence on how much better than a policy another could be."""
    bounds, time = figures.bounds, figures.expected_time
    chance = "is likelier to succeed"
    if bounds.probability > figures.probability or figures.samples > 1:
        chance = f"succeeds with a probability above {bounds.probability:.4g}"
    share = f", which is {1 - bounds.expected_time / time:.1%} less" if bounds.expected_time < time else ""
    return f"No policy {chance}, and the best needs {bounds.expected_time:.1f} s or more on average{share}."


def _listed(policy: Policy) -> Plan:
    if not isinstance(policy, Plan):
        raise InputError(
            "the anytime planner decides as the robot goes, so there is no list of rules for --policy or "
            "--save. The same mission file and --effort always give the same policy."
        )
    if policy.clocks or policy.mission.tries:
        raise InputError(
            "the rules of --policy and --save have no room for the charge, or for tries at a door"
        )
    return policy


def _steps_of(policy: Policy) -> set[Step]:
    """Returns the steps that a policy may take. Those of an anytime policy are from a few of its runs."""
    if isinstance(policy, Plan):
        steps = (policy.step(number) for number in PolicyChain(policy.solution).states.tolist())
        return {step for step in steps if step}
    from cosafe.missions.service.anytime.estimates import QUICK, estimate

    used = estimate(policy, share=QUICK).runs.tally.used
    return {step for step, count in zip(policy.site.steps, used, strict=True) if count}


def _figure(value: float, interval: Interval | None) -> str:
    return f"{value:.4g}{words}" if (words := _range(interval, ".4g")) else f"{value:.6g}"


def _range(interval: Interval | None, form: str) -> str:
    return (
        f" ({interval[0]:{form}} to {interval[1]:{form}})" if interval and interval[0] < interval[1] else ""
    )


def _chances(named: Iterable[tuple[str, float]]) -> str:
    parts = [f"{name} ({chance:.3g})" for name, chance in named]
    return ", ".join(parts[:6]) + (f" and {len(parts) - 6} more" if len(parts) > 6 else "")


def _rule_row(rule: Rule) -> tuple[object, ...]:
    known = ", ".join(f"{name}={value}" for name, value in (*rule.guards.items(), *rule.features.items()))
    step = rule.step or ("(done)" if rule.probability else "(stop)")
    return rule.node, known, rule.stage, step, f"{rule.probability:.4g}", f"{rule.expected_time:.1f} s"

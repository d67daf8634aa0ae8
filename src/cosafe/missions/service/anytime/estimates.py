"""The guarantees of an anytime policy: its sampled figures, beside the bounds."""

from dataclasses import dataclass

from cosafe.missions.intervals import MISS, margin, safe_mean
from cosafe.missions.results import Report
from cosafe.missions.service.anytime.bounds import bounds
from cosafe.missions.service.anytime.figures import Sample, sample
from cosafe.missions.service.anytime.kernels import CHARGES, DRAWS, RISK, SUCCESS
from cosafe.missions.service.anytime.model import SECOND
from cosafe.missions.service.anytime.policy import AnytimePolicy
from cosafe.missions.service.anytime.sampling import run_all, seeds_for
from cosafe.missions.service.guarantees import BatteryUse, Bounds, Deadline, Guarantees, Risk
from cosafe.missions.service.mission import ServiceMission

# The share of the usual work for figures that a robot waits for.
QUICK = 0.1
# A tour is proved best if its bound is this near, which allows for rounding.
_PROVED = 1 + 1e-8
# The work and the runs for one of the many tasks of a negotiation.
_CHANCE_WORK, _FEWEST_RUNS, _MOST_RUNS = 10 * SECOND, 100, 10_000


@dataclass(frozen=True)
class Estimate:
    """A policy's simulated `runs`, with the seed and the effort that its bounds are found with too."""

    runs: Sample
    seed: int
    effort: float

    def guarantees(self, deadline: float | None = None) -> Guarantees:
        """Returns the policy's figures with their intervals, and the bounds on any policy's."""
        runs, site = self.runs, self.runs.policy.site
        found = {key: each for key, each in runs.estimates.items() if each}
        figures = {key: figure for key, (figure, _) in found.items()}
        chance, time = figures["probability"], figures["expected_time"]
        most, least = map(float, bounds(runs, self.seed, self.effort))
        is_exact = runs.is_solved and chance == 1 and time <= least * _PROVED
        is_exact = is_exact and bool(runs.policy.mission.as_round)
        by = None if deadline is None else runs.success_by(deadline)
        ends, losses, kinds = runs.final_locations(), runs.losses(), {s.name: s.kind for s in site.steps}
        tallied = {"final_locations": ends, "risks": losses, "visits": runs.visits() or {}}
        named = {key: {n: runs.interval(p) for n, p in each.items()} for key, each in tallied.items() if each}
        return Guarantees(
            probability=chance,
            progress=figures["progress"],
            expected_time=time,
            time_if_success=figures.get("time_if_success"),
            time_if_failure=figures.get("time_if_failure"),
            final_locations=ends,
            risks=[Risk(name, kinds[name].value, lost) for name, lost in losses.items()],
            deadline=None if deadline is None or not by else Deadline(deadline, by[0], runs.is_solved),
            states=len(site.states),
            transitions=len(site.arrays.chance),
            battery=self._battery_use() if runs.policy.mission.battery else None,
            exact=is_exact,
            # A sampled figure may pass its bound by chance. A bound that is moved out to it still holds.
            bounds=Bounds(chance, time) if is_exact else Bounds(max(most, chance), min(least, time)),
            samples=0 if is_exact else len(runs.rows),
            intervals={} if is_exact else {key: interval for key, (_, interval) in found.items()},
            named_intervals={} if is_exact else named | ({"deadline": {"probability": by[1]}} if by else {}),
        )

    def _battery_use(self) -> BatteryUse:
        """Returns the charges, and the runs' mean risk at the upper end of its interval."""
        runs, policy = self.runs, self.runs.policy
        risks, charges = runs.rows[:, RISK], runs.rows[:, CHARGES]
        # Each way back has at most the policy's risk, once the robot has been sure of one.
        most = max(
            float(risks.max()),
            policy.risk * (float(charges.max()) + 2) * bool(policy.model.battery.ways.rate),
        )
        risk = float(risks.mean()) if runs.is_solved or not most else safe_mean(risks, most, 1, MISS)
        is_low = policy.start.charge < policy.model.battery.reserve
        return BatteryUse(min(risk + is_low, 1.0), float(charges.mean()))


def estimate(
    policy: AnytimePolicy, seed: int = 0, share: float = 1.0, report: Report | None = None
) -> Estimate:
    """Simulates a policy, with this share of the work that its mission's effort allows."""
    effort = policy.mission.effort * share
    return Estimate(sample(policy, seed, effort, report), seed, effort)


class Chances:
    """The probabilities of a mission with other tasks, from runs without lookahead in the same worlds."""

    def __init__(self, mission: ServiceMission) -> None:
        policy = AnytimePolicy(mission, mission.start, (mission.labels(mission.start),))
        self._first, self._off = policy, 0.0
        count = policy.mission.effort * _CHANCE_WORK / policy.work
        self._seeds = seeds_for(int(min(max(count, _FEWEST_RUNS), _MOST_RUNS)), 7)

    def of_task(self, task: str) -> float:
        """Returns the probability that a task would have."""
        first, mission = self._first, self._first.mission.with_task(task)
        policy = AnytimePolicy(mission, first.start, (mission.labels(first.start),), earlier=first)
        rows = run_all(policy.model._replace(lookahead=0.0), policy.origin, self._seeds, policy.work)
        if rows[:, DRAWS].any():
            self._off = max(self._off, margin(rows[:, SUCCESS].var() / len(rows), 1.0, len(rows), MISS))
        return round(float(rows[:, SUCCESS].mean()), 12)

    @property
    def caveat(self) -> str:
        """How far off the probabilities so far may be, in words."""
        words = (
            f"each probability is from {len(self._seeds):,} simulated runs, and within {self._off:.2g} at 99%"
        )
        return words if self._off else ""

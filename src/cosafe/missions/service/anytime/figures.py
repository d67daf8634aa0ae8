"""What an anytime policy attains, from simulated runs of it."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cosafe.arrays import Floats, Ints
from cosafe.logic.pattern_automaton import SKIP, PatternAutomaton
from cosafe.missions.intervals import MISS, margin
from cosafe.missions.results import Report
from cosafe.missions.service.anytime.kernels import DRAWS, ELAPSED, PROGRESS, SUCCESS, TIME, WORK, run_in
from cosafe.missions.service.anytime.model import SECOND
from cosafe.missions.service.anytime.policy import AnytimePolicy
from cosafe.missions.service.anytime.runs import Tally, empty_tally
from cosafe.missions.service.anytime.sampling import in_batches, pilot_runs, run_all, seeds_for
from cosafe.missions.service.guarantees import Interval
from cosafe.missions.tasks import visit_chances

# The work for the runs of a policy without lookahead and with it, and for sorting the worlds of the latter.
_PLAIN, _LOOKING, _SORTING = 8 * SECOND, 16 * SECOND, 4 * SECOND
_FEWEST_RUNS, _MOST_RUNS, _LEAST_EVER = 64, 20_000, 8


@dataclass(frozen=True, eq=False)
class Sample:
    """Simulated runs of a policy: a row for each, and their `tally` as means.

    If the policy looks ahead, the runs stand for the more numerous `plain` runs without lookahead: one for
    each stretch of those in the order of their results (stratified sampling).
    """

    policy: AnytimePolicy
    rows: Floats
    tally: Tally
    plain: Floats

    @property
    def is_solved(self) -> bool:
        """Whether nothing was left to chance, so that one run gives the figures."""
        return not self.rows[:, DRAWS].any()

    def _margin(self, values: Floats, reach: float) -> float:
        if self.is_solved:
            return 0.0
        count, variance = len(values), float(values.var(ddof=1))
        if self.plain is self.rows:
            return margin(variance / count, reach, count, MISS)
        within = float(np.square(np.diff(values)).mean()) / 2
        return margin(within / count + variance / len(self.plain), reach, count, MISS)

    def chance(self, values: Floats) -> tuple[float, Interval]:
        """Returns the mean of some chances, one for each run, and its interval."""
        mean, off = min(float(values.mean()), 1.0), self._margin(values, 1.0)
        return mean, (max(mean - off, 0.0), min(mean + off, 1.0))

    def mean(self, totals: Floats, weights: Floats | None = None) -> tuple[float, Interval] | None:
        """Returns the sum of some totals over that of their weights, with its interval, or None for 0."""
        weights = np.ones(len(totals)) if weights is None else weights
        if weights.max() < 1e-12:
            return None
        mean, share = float(totals.sum() / weights.sum()), float(weights.mean())
        offsets = totals - mean * weights
        off = self._margin(offsets, max(float(np.abs(offsets).max()), mean / 2)) / share
        return mean, (max(mean - off, 0.0), mean + off)

    def interval(self, chance: float) -> Interval:
        """Returns the interval of a chance that is tallied."""
        count = len(self.rows)
        off = 0.0 if self.is_solved else margin(chance * (1 - chance) / count, 1.0, count, MISS)
        return max(chance - off, 0.0), min(chance + off, 1.0)

    @cached_property
    def estimates(self) -> dict[str, tuple[float, Interval] | None]:
        """The main figures under their keys, each with its interval."""
        success, time = self.rows[:, SUCCESS], self.rows[:, TIME]
        winning = success * self.rows[:, ELAPSED]
        return {
            "probability": self.chance(success),
            "progress": self.mean(self.rows[:, PROGRESS]),
            "expected_time": self.mean(time),
            "time_if_success": self.mean(winning, success),
            "time_if_failure": self.mean(np.maximum(time - winning, 0), 1 - success),
        }

    def success_by(self, deadline: float) -> tuple[float, Interval]:
        """Returns the chance of success within so many seconds, and its interval."""
        return self.chance(self.rows[:, SUCCESS] * (self.rows[:, ELAPSED] <= deadline * (1 + 1e-12)))

    def final_locations(self) -> dict[str, float]:
        """Returns the chance of ending at each node, the likeliest first."""
        return _added_up([node for node, _ in self.policy.site.states], self.tally.end)

    def losses(self) -> dict[str, float]:
        """Returns for each step the chance that the task can no longer be met after it, the highest first."""
        return _added_up([step.name for step in self.policy.site.steps], self.tally.lost)

    def visits(self) -> dict[str, float] | None:
        """Returns the chance that each entry of a pattern is done, or None for a formula."""
        policy, automaton = self.policy, self.policy.mission.automaton
        if not isinstance(automaton, PatternAutomaton):
            return None
        if not (tables := policy.unrolled):
            chances, found = self.tally.done.copy(), dict.fromkeys(automaton.pattern.entries, 1.0)
            chances[automaton.done_along(policy.word)] = 1.0
            for name, chance in zip(automaton.pattern.entries, chances.tolist(), strict=True):
                found[name] = min(found[name], round(chance, 12))
            return found
        flow, skips = self.tally.flow, [any(SKIP in each for each in word) for word in policy.site.words]
        changes = (
            (tables.states[stage], int(tables.after[stage, word]), skips[word], float(flow[stage, word]))
            for stage, word in zip(*np.nonzero(flow), strict=True)
        )
        return visit_chances(automaton, {automaton.run(policy.word): 1.0}, changes)


def _added_up(names: list[str], chances: Floats) -> dict[str, float]:
    sums: dict[str, float] = defaultdict(float)
    for at in np.flatnonzero(chances).tolist():
        sums[names[at]] += float(chances[at])
    return {name: min(round(sums[name], 12), 1.0) for name in sorted(sums, key=lambda name: -sums[name])}


def sample(policy: AnytimePolicy, seed: int, effort: float, report: Report | None = None) -> Sample:
    """Returns as many runs of a policy as the effort allows, in worlds that the seed draws."""
    model, origin, plain = policy.model, policy.origin, None
    pilot = pilot_runs(model, origin, 3, seed)
    work = float(pilot[:, WORK].mean())
    count = effort * min(max((_LOOKING if model.lookahead else _PLAIN) / work, _FEWEST_RUNS), _MOST_RUNS)
    seeds = seeds_for(max(int(count), _LEAST_EVER) if pilot[:, DRAWS].any() else 1, 4, seed)
    each = min(int(effort * min(_SORTING / policy.work, 5 * _MOST_RUNS)) // len(seeds), 400)
    if model.lookahead and each > 1 and len(seeds) > 1:
        worlds = seeds_for(each * len(seeds), 4, seed)
        plain = run_all(model._replace(lookahead=0.0), origin, worlds, policy.work)
        strata = np.lexsort((plain[:, TIME], plain[:, SUCCESS].round(2))).reshape(-1, each)
        seeds = worlds[strata[np.arange(len(seeds)), seeds_for(len(seeds), 5, seed) % each]]
    rows, tally = _tallied(policy, seeds, work, report)
    return Sample(policy, rows, tally, rows if plain is None else plain)


def _tallied(policy: AnytimePolicy, seeds: Ints, work: float, report: Report | None) -> tuple[Floats, Tally]:
    def new_tally() -> Tally:
        has_flow = policy.unrolled and isinstance(policy.mission.automaton, PatternAutomaton)
        return empty_tally()._replace(
            end=np.zeros(len(policy.site.states)),
            # One more, since a site may have no choice and an empty array is not kept up.
            lost=np.zeros(len(policy.site.steps) + 1),
            done=np.zeros(len(policy.origin.left)),
            flow=np.zeros(policy.model.stages.follow.shape if has_flow else (0, 0)),
            used=np.zeros(len(policy.site.steps)),
        )

    def batch(part: slice) -> tuple[Floats, Tally]:
        tally = new_tally()
        return run_in(policy.model, policy.origin, seeds[part], tally), tally

    rows, means = [], new_tally()
    for more, tally in in_batches(batch, len(seeds), work, report, "simulating the policy"):
        rows.append(more)
        for total, part in zip(means[:-1], tally[:-1], strict=True):
            total += part / len(seeds)
    return np.concatenate(rows), means

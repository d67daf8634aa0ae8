"""Many seeded runs of one mission, and what they add up to."""

import math
import multiprocessing
import signal
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from statistics import NormalDist, fmean

from cosafe.errors import Fault
from cosafe.missions.loading import Scenario
from cosafe.missions.protocol import Outcome
from cosafe.runtime.loop import RunResult, StepListener, execute

_Z_95 = NormalDist().inv_cdf(0.975)


@dataclass(frozen=True)
class Trials:
    """`interval` is Wilson's 95% interval for `success_rate`. `mean_steps` is that of the satisfied runs.

    Runs of service missions take time: `mean_time` is in seconds, over all runs.
    """

    runs: int
    outcomes: dict[Outcome, int]
    success_rate: float
    interval: tuple[float, float]
    mean_steps: float | None
    claimed: int
    false_claims: int
    mean_time: float | None = None
    mean_time_if_success: float | None = None


def simulate(
    scenario: Scenario,
    seed: int = 0,
    strategy: str | None = None,
    on_step: StepListener | None = None,
    cancelled: Callable[[], bool] = lambda: False,
) -> RunResult:
    """One run in the built-in simulator, in this process."""
    planner, simulator = scenario.simulation(seed, strategy)
    return execute(planner, simulator, simulator, on_step, cancelled)


def run_trials(
    scenario: Scenario, seeds: Sequence[int], strategy: str | None = None, jobs: int = 1
) -> Iterator[RunResult]:
    """A run for each seed, in their order. The number of jobs changes no result."""
    scenario.strategy(strategy)  # Bad input is reported here, once, and not by each worker.
    scenario.check_simulation()
    if jobs == 1 or len(seeds) < 2:
        yield from (simulate(scenario, seed, strategy) for seed in seeds)
        return
    jobs = min(jobs, len(seeds))
    # Forking would copy the locks of the threads that draw the progress bar.
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(jobs, context, _start_worker, (scenario, strategy))
    try:
        batch = 256 * jobs
        for start in range(0, len(seeds), batch):
            yield from pool.map(_run_in_worker, seeds[start : start + batch], chunksize=scenario.runs_at_once)
    except BrokenProcessPool:
        raise Fault("a worker process died, perhaps for lack of memory. Try fewer jobs.") from None
    finally:
        pool.shutdown(cancel_futures=True)


_work: tuple[Scenario, str | None]


def _start_worker(scenario: Scenario, strategy: str | None) -> None:
    global _work
    _work = scenario, strategy
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _run_in_worker(seed: int) -> RunResult:
    return simulate(_work[0], seed, _work[1])


def summarize(results: Iterable[RunResult]) -> Trials:
    counts: Counter[Outcome] = Counter()
    times: dict[bool, list[float]] = {True: [], False: []}
    steps = claimed = false_claims = 0
    for result in results:
        met = result.outcome is Outcome.SATISFIED
        counts[result.outcome] += 1
        steps += met * result.steps
        claimed += result.claimed
        false_claims += result.false_claim
        if "time" in result.extras:
            times[met].append(result.extras["time"])
    runs, satisfied, every_time = counts.total(), counts[Outcome.SATISFIED], times[True] + times[False]
    return Trials(
        runs=runs,
        outcomes={outcome: counts[outcome] for outcome in Outcome},
        success_rate=satisfied / runs,
        interval=wilson_interval(satisfied, runs),
        mean_steps=steps / satisfied if satisfied else None,
        claimed=claimed,
        false_claims=false_claims,
        mean_time=fmean(every_time) if every_time else None,
        mean_time_if_success=fmean(times[True]) if times[True] else None,
    )


def wilson_interval(successes: int, runs: int) -> tuple[float, float]:
    middle = (successes + _Z_95**2 / 2) / (runs + _Z_95**2)
    half = _Z_95 * math.sqrt(successes * (runs - successes) / runs + _Z_95**2 / 4) / (runs + _Z_95**2)
    return middle - half if successes else 0.0, middle + half if successes < runs else 1.0

"""Many simulated runs, on all cores."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from cosafe.arrays import Floats, Ints
from cosafe.missions.results import Report
from cosafe.missions.service.anytime.kernels import WORK, run_in
from cosafe.missions.service.anytime.model import SECOND, Model, Robot
from cosafe.threads import on_all_cores

Result = TypeVar("Result")

_BATCH = SECOND / 20
_FEWEST_PILOTS, _MOST_PILOTS = 4, 64


def seeds_for(count: int, *purpose: int) -> Ints:
    """Returns the seeds of some worlds. Those of a larger count begin with the same ones."""
    return np.random.default_rng(purpose).integers(2**53, size=count)


def in_batches(
    job: Callable[[slice], Result], count: int, work: float, report: Report | None = None, title: str = ""
) -> Iterator[Result]:
    """Yields a job's result for each batch of some items, in their order. An item takes about this `work`.

    The batches depend on nothing else, so the number of cores changes no result.
    """
    size = max(int(_BATCH / work), 1)
    batches = [slice(start, min(start + size, count)) for start in range(0, count, size)]
    if len(batches) == 1:
        yield job(batches[0])
        return
    for batch, result in zip(batches, on_all_cores(job, batches), strict=True):
        if report:
            report(title, batch.stop, count)
        yield result


def run_all(model: Model, origin: Robot, seeds: Ints, work: float) -> Floats:
    """Returns what `run_in` does, from all cores. A run takes about this `work`."""
    return np.concatenate([*in_batches(lambda part: run_in(model, origin, seeds[part]), len(seeds), work)])


def pilot_runs(model: Model, origin: Robot, *purpose: int) -> Floats:
    """Returns the rows of a few runs, or of some more if they are quick, to tell the work of one."""
    seeds = seeds_for(_MOST_PILOTS, *purpose)
    rows = run_all(model, origin, seeds[:_FEWEST_PILOTS], max(model.lookahead, 1))
    work = float(rows[:, WORK].mean())
    more = seeds[_FEWEST_PILOTS : int(SECOND / 2 / work)]
    return np.concatenate([rows, run_all(model, origin, more, work)]) if len(more) else rows

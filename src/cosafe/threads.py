"""Threads: those of NumPy's linear algebra, and those that run compiled code on all cores."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def use_one_blas_thread() -> None:
    """Keeps OpenBLAS to one thread, in this process and its children, unless the user has chosen a number.

    Our matrices are too small to gain from more. This must be called before NumPy is imported.
    """
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def on_all_cores(job: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Yields a job's result for each item, in their order. Jobs that wait are dropped if the caller stops."""
    pool = ThreadPoolExecutor(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None)
    try:
        yield from pool.map(job, items)
    finally:
        pool.shutdown(cancel_futures=True)

"""A store with a predictor: forecasts for whatever it has seen."""

import importlib
import math
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import TypeVar

from cosafe.errors import CosafeError, InputError
from cosafe.learning.history import (
    ARRIVED,
    CLOSED,
    FAILED,
    MISSED,
    OPEN,
    Forecast,
    History,
    Predictor,
    Subject,
)
from cosafe.learning.misses import Departures
from cosafe.learning.predictor import rhythmic
from cosafe.learning.store import Store
from cosafe.learning.times import unix_time

Model = Callable[[float], Forecast]
Answer = TypeVar("Answer")

_EVEN = {"edge": (ARRIVED, MISSED), "guard": (OPEN, CLOSED)}


class Experience:
    """A store and a predictor, which together forecast edges, doors and actions.

    A subject is fitted again only when it has new observations.
    """

    def __init__(self, store: Store, predictor: Predictor = rhythmic) -> None:
        self.store = store
        self._predictor = predictor
        self._fitted: dict[Subject, tuple[object, Model]] = {}

    def moment(self, text: str | None) -> float:
        """Returns the Unix time of a text, read in the store's time zone. No text means now."""
        return unix_time(text, self.store.zone()) if text else time.time()

    def models(self, priors: Mapping[Subject, Forecast] | None = None) -> dict[Subject, Model]:
        """Returns a function from Unix time to forecast for each subject of `priors` that has a history.

        Without priors, it does so for all of the store's subjects, starting from even chances.
        """
        models, zone, counts = {}, self.store.zone(), self.store.counts()
        total = sum(counts.values())
        history_of = cache(self.store.history)

        @cache
        def departures() -> Departures:
            return Departures([history_of(subject) for subject in counts if subject.kind == "edge"])

        for subject, count in counts.items():
            if priors is None or subject in priors:
                prior = priors[subject] if priors else None
                # What a miss means can change with a later try of another edge.
                if self._fitted.get(subject, (None,))[0] not in [(count, prior, zone, n) for n in (0, total)]:
                    history = history_of(subject)
                    if subject.kind == "edge" and MISSED in history.names:
                        history = departures().resolved(history)
                    key = count, prior, zone, total * (MISSED in history.names)
                    self._fitted[subject] = key, self._fit(history, prior)
                models[subject] = self._fitted[subject][1]
        return models

    def _fit(self, history: History, prior: Forecast | None) -> Model:
        subject = history.subject
        if (
            subject.kind == "guard" and FAILED in history.names
        ):  # A check that fails says nothing of the door.
            failed = history.names.index(FAILED)
            kept, names = history.outcomes != failed, history.names[:failed] + history.names[failed + 1 :]
            outcomes = (history.outcomes - (history.outcomes > failed))[kept]
            history = replace(
                history,
                times=history.times[kept],
                names=names,
                outcomes=outcomes,
                durations=history.durations[kept],
            )
        even = _EVEN.get(subject.kind, history.names)
        prior = prior or Forecast(dict.fromkeys(even, 1 / len(even)), None)
        if not len(history.times):
            return lambda _: prior
        model = _guarded(subject, lambda: self._predictor(history, prior))
        return lambda moment: _guarded(subject, lambda: _checked(model(moment)))


def _checked(forecast: Forecast) -> Forecast:
    chances, total = forecast.outcomes, sum(forecast.outcomes.values())
    are_times = all(0 <= time < math.inf for time in (forecast.time or 0, *forecast.times.values()))
    if not (abs(total - 1) < 1e-6 and min(chances.values()) >= 0 and are_times):
        raise ValueError(f"chances must add up to 1, and a time be 0 or more, but it gave {forecast}")
    seconds = None if forecast.time is None else float(forecast.time)
    return Forecast(
        {name: float(chance / total) for name, chance in chances.items()},
        seconds,
        forecast.method,
        {name: float(time) for name, time in forecast.times.items()},
    )


def _guarded(subject: Subject, work: Callable[[], Answer]) -> Answer:
    try:
        return work()
    except (CosafeError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"the predictor fails on '{subject}': {type(error).__name__}: {error}") from None


def predictor_named(name: str | None) -> Predictor:
    """Imports the predictor `module:function`, or returns the default one for no name.

    The module must be installed or in the current folder.
    """
    if not name:
        return rhythmic
    module, _, function = name.partition(":")
    sys.path += [] if "" in sys.path else [""]
    try:
        found: Predictor = getattr(importlib.import_module(module), function)
    except Exception as error:
        raise InputError(f"the predictor '{name}' cannot be loaded as module:function: {error}") from None
    return found

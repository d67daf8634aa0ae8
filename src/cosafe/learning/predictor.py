"""The predictor that cosafe uses unless it is given another."""

from collections.abc import Callable

import numpy as np

from cosafe.arrays import Bools, Floats
from cosafe.learning.bursts import failures, look_weights, try_weights
from cosafe.learning.history import Forecast, History
from cosafe.learning.rhythms import Rhythm, fit_rhythm
from cosafe.learning.times import local_seconds

# As how many observations the mission's own chances count, and its own time.
_PRIOR_CHANCES, _PRIOR_TIME = 2.0, 0.25
# A duration above so many seconds, and so many times the usual, is a clock that nobody stopped.
_LONGEST, _OUTLIER = 3600.0, 100.0


def rhythmic(history: History, prior: Forecast) -> Callable[[float], Forecast]:
    """Fits daily and weekly patterns to a history, and returns the forecast as a function of Unix time.

    A burst of failures is one failure, which takes as long as all of them together.
    """
    names, is_door = list(dict.fromkeys((*history.names, *prior.outcomes))), history.subject.kind == "guard"
    clock, durations = local_seconds(history.times, history.zone), history.durations
    weights = look_weights(history.times) if is_door else try_weights(history)
    own = np.array([prior.outcomes.get(name, 0.0) for name in names])
    chances = fit_rhythm(clock, np.eye(len(names))[history.outcomes], weights, own, _PRIOR_CHANCES)
    usable = _plausible(durations, prior.time)
    overall = _mean_time(
        clock[usable], durations[usable], np.where(is_door, weights, 1.0)[usable], prior.time
    )
    by_outcome: dict[str, Rhythm | None] = {}
    if not is_door and (failed := failures(history)).any():
        for number, name in enumerate(history.names):
            such = usable & (history.outcomes == number)
            known = None if failed[such].any() else prior.time
            by_outcome[name] = _mean_time(clock[such], (durations / weights)[such], weights[such], known)
    method = chances.method + (
        f"; time {overall.method}" if overall and overall.method != chances.method else ""
    )
    if left_out := np.count_nonzero(np.isfinite(durations) & ~usable):
        method += f"; {left_out} of the durations left out, as over an hour and {_OUTLIER:g} times the usual"

    def forecast(time: float) -> Forecast:
        now = float(local_seconds(np.array([time]), history.zone)[0])
        outcomes = dict(zip(names, chances.at(now).tolist(), strict=True))
        times = {name: float(rhythm.at(now)[0]) for name, rhythm in by_outcome.items() if rhythm}
        if times and prior.time and (success := history.subject.success):
            times.setdefault(success, prior.time)
        return Forecast(outcomes, float(overall.at(now)[0]) if overall else prior.time, method, times)

    return forecast


def _mean_time(clock: Floats, durations: Floats, weights: Floats, prior: float | None) -> Rhythm | None:
    known = (np.array([prior]), _PRIOR_TIME) if prior else (np.zeros(1), 1e-12)
    return fit_rhythm(clock, durations[:, None], weights, *known) if len(clock) else None


def _plausible(durations: Floats, expected: float | None) -> Bools:
    """Returns which durations are known, and can be those of a try. A slow try is part of the mean."""
    known = np.isfinite(durations)
    samples = np.append(durations[known], [expected] if expected else [])
    usual = np.quantile(samples, 0.5, method="lower") if len(samples) else 0.0
    return np.asarray(known & (durations <= max(_LONGEST, _OUTLIER * usual)))

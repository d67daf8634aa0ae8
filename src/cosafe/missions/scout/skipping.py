"""What a rover goes on with when it cannot do all of a pattern: the entries that it can, and then the end."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from cosafe.arrays import Cell
from cosafe.belief.mapper import Beliefs
from cosafe.logic.patterns import Pattern
from cosafe.missions.scout.messages import Decision, RoverMove
from cosafe.missions.tasks import Task, pattern_as_text


def is_part(task: Task, whole: Task) -> bool:
    """Says whether a task is the whole one, or a pattern that the rover may fall back on from it."""
    if isinstance(task, Pattern) and isinstance(whole, Pattern):
        return task.avoid == whole.avoid and set(task.goals) <= set(whole.goals)
    return task == whole


def chance_in(move: RoverMove) -> float:
    """Returns the outlook of a move, which is above 0 unless the rover is stuck."""
    return 0.0 if move.decision is Decision.DEAD_END else max(move.probability, 1e-300)


def believed_visits(pattern: Pattern, beliefs: Beliefs, path: Sequence[Cell], sure: float) -> set[str]:
    """Returns the entries in any order that surely hold somewhere on a path."""
    x, y = zip(*path, strict=True)
    return {name for name in pattern.visit if beliefs[name][y, x].max() >= sure}


class Fallback:
    """The part of a pattern that the rover pursues, on its path from the index `since` on.

    Under a risk budget, goals that can each be reached may be too risky together, or with the way to the end.
    """

    def __init__(self, whole: Pattern, has_budget: bool = False) -> None:
        self.kept = whole
        self.is_ending = False
        self.since = 0
        self._whole, self._has_budget = whole, has_budget

    @property
    def task(self) -> str:
        """The text of the task that the rover pursues."""
        return pattern_as_text(
            Pattern(avoid=self._whole.avoid, end=self._whole.end) if self.is_ending else self.kept
        )

    def go_on(
        self, is_stuck: bool, chance_of: Callable[[str], float], since: int, done: Collection[str] = ()
    ) -> bool:
        """Turns to what is left once `task` is done, or the rover is stuck. Returns whether anything is.

        `chance_of` gives the outlook for a task from where the rover is. It has visited the entries `done`.
        """
        return (is_stuck and not self.is_ending and self._give_up(chance_of, done)) or self._go_to_end(since)

    def _give_up(self, chance_of: Callable[[str], float], done: Collection[str]) -> bool:
        """Drops the goals that have no chance, or else under a budget the entry with the least."""
        kept, chances = self.kept, dict[str, float]()
        for name in sorted(kept.goals, key=lambda name: name != kept.end):
            end = kept.end if self._has_budget and chances.get(kept.end or "") else None
            only = pattern_as_text(replace(self._whole, visit=(name,), in_order=(), end=end))
            chances[name] = 1.0 if name in done and name != kept.end else chance_of(only)
        if (
            self._has_budget
            and all(chances.values())
            and (left := set(kept.entries).difference(done, [kept.end]))
        ):
            chances[min(sorted(left), key=chances.__getitem__)] = 0.0
        smaller = kept.keeping(lambda name: chances[name] > 0)
        if smaller == kept or not smaller.entries:
            return False
        self.kept = smaller
        return True

    def _go_to_end(self, since: int) -> bool:
        """Turns to the pattern's end, from this index of the path on. Returns whether that is left to do."""
        if self.is_ending or not self._whole.end:
            return False
        self.is_ending, self.since = True, since
        return True

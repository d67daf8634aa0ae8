"""What a rover goes on with when it cannot do all of a pattern: the entries that it can, and then the end."""

from collections.abc import Callable
from dataclasses import replace

from cosafe.logic.patterns import Pattern
from cosafe.missions.tasks import Task, pattern_as_text


def is_part(task: Task, whole: Task) -> bool:
    """Says whether a task is the whole one, or a pattern that the rover may fall back on from it."""
    if isinstance(task, Pattern) and isinstance(whole, Pattern):
        return task.avoid == whole.avoid and set(task.goals) <= set(whole.goals)
    return task == whole


class Fallback:
    """The part of a pattern that the rover pursues, on its path from the index `since` on."""

    def __init__(self, whole: Pattern) -> None:
        self.kept = whole
        self.is_ending = False
        self.since = 0
        self._whole = whole

    @property
    def task(self) -> str:
        """The text of the task that the rover pursues."""
        return pattern_as_text(
            Pattern(avoid=self._whole.avoid, end=self._whole.end) if self.is_ending else self.kept
        )

    def give_up(self, is_possible: Callable[[str], bool]) -> bool:
        """Drops the goals whose own tasks are not possible. Returns whether that leaves a smaller pattern."""
        smaller = None if self.is_ending else self.kept.keeping(lambda name: is_possible(self.only(name)))
        if smaller is None or smaller == self.kept or not smaller.entries:
            return False
        self.kept = smaller
        return True

    def go_on(self, is_stuck: bool, is_possible: Callable[[str], bool], since: int) -> bool:
        """Turns to what is left once `task` is done, or the rover is stuck. Returns whether anything is."""
        return (is_stuck and self.give_up(is_possible)) or self.go_to_end(since)

    def only(self, name: str) -> str:
        """Returns the task of reaching one goal."""
        return pattern_as_text(replace(self._whole, visit=(name,), in_order=(), end=None))

    def go_to_end(self, since: int) -> bool:
        """Turns to the pattern's end, from this index of the path on. Returns whether that is left to do."""
        if self.is_ending or not self._whole.end:
            return False
        self.is_ending, self.since = True, since
        return True

"""The work of planning, which is counted and never timed, so that a seed fixes the plan on any machine."""

from collections.abc import Callable

from cosafe.missions.protocol import Cancelled


class WorkBudget:
    """A count of work up to a `limit`. Its unit is about what a second of one processor core does."""

    def __init__(self, limit: float, cancelled: Callable[[], bool] = lambda: False) -> None:
        self.limit, self.cancelled = limit, cancelled
        self.spent = 0.0

    def spend(self, work: float) -> None:
        """Counts work that has been done. Raises Cancelled if the user has cancelled."""
        self.spent += work
        if self.cancelled():
            raise Cancelled

    @property
    def is_spent(self) -> bool:
        """Whether the limit is reached."""
        return self.spent >= self.limit

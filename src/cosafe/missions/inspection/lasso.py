"""Plans, abstract and concrete. Each has a beginning, and then a loop that repeats for ever."""

from dataclasses import dataclass

import numpy as np

from cosafe.arrays import Bools, Floats, Ints
from cosafe.missions.inspection.tracking import Forecast


@dataclass(frozen=True, eq=False)
class Lasso:
    """An abstract plan: a sequence of convex regions of beliefs that ends in a loop.

    Each row of `needs` says which constraints hold in one region. The last is followed by the one at `loop`.
    A plan passes from one to the next at a belief that is in both.
    """

    needs: Bools
    loop: int

    def onward(self, region: int) -> "Lasso":
        """Returns what is left of the lasso from one of its regions on."""
        if region <= self.loop:
            return Lasso(self.needs[region:], self.loop - region)
        return Lasso(np.concatenate([self.needs[region:], self.needs[self.loop :]]), len(self.needs) - region)


@dataclass(frozen=True, eq=False)
class Plan:
    """A concrete plan: the controls that follow a lasso, and the beliefs that they should lead to.

    There is one more of the `forecasts` than of the `controls`, and the last has the mean of the one at
    `loop`. Each relies on the constraints in its row of `needs`, and has got as far as one of the lasso's
    `regions`.
    """

    controls: Floats
    forecasts: Forecast
    needs: Bools
    regions: Ints
    loop: int
    lasso: Lasso

    @property
    def lap(self) -> int:
        """The number of steps in one pass of the loop."""
        return len(self.controls) - self.loop

    def steps(self, laps: int) -> int:
        """Returns the number of steps in a flight of so many laps."""
        return self.loop + laps * self.lap

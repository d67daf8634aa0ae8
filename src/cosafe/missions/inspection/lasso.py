"""Plans, abstract and concrete. Each has a beginning, and then a loop that repeats for ever."""

from dataclasses import dataclass

import numpy as np

from cosafe.arrays import Bools, Floats, Ints
from cosafe.missions.inspection.tracking import Forecast


@dataclass(frozen=True, eq=False)
class Lasso:
    """Convex regions of beliefs: each row of `needs` says which constraints hold in one.

    The last is followed by the one at `loop`. A plan passes from one to the next at a belief that is in both.
    """

    needs: Bools
    loop: int

    def onward(self, region: int) -> "Lasso":
        if region <= self.loop:
            return Lasso(self.needs[region:], self.loop - region)
        return Lasso(np.concatenate([self.needs[region:], self.needs[self.loop :]]), len(self.needs) - region)


@dataclass(frozen=True, eq=False)
class Plan:
    """One more of the `forecasts` than of the `controls`. The last has the mean of the one at `loop`.

    Each relies on the constraints in its row of `needs`, and has got as far as one of the lasso's `regions`.
    """

    controls: Floats
    forecasts: Forecast
    needs: Bools
    regions: Ints
    loop: int
    lasso: Lasso

    @property
    def lap(self) -> int:
        return len(self.controls) - self.loop

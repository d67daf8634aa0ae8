"""Bernoulli sensors: a yes or no for each cell in range, by the paper's curve or by a data sheet."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cosafe.arrays import Bools, Cell, Floats, Ints
from cosafe.belief.sight import in_sight, seen_past


@dataclass(frozen=True)
class Sensor:
    """The model of a binary sensor whose accuracy falls with distance.

    `range` is the rover-copter paper's R, in cells. `peak` is its M: on the robot's own cell, 0.5 + peak of
    the readings are right.
    """

    range: float
    peak: float

    @property
    def needs_sight(self) -> bool:
        """Whether obstacles hide what is behind them."""
        return False

    def read(self, there: Bools, accuracy: Floats, draws: Floats) -> tuple[Bools, Floats]:
        """Returns what the sensor says of some cells, and how sure each reading is from even chances.

        `there` is the truth, `accuracy` is as `in_view` gives it, and `draws` are uniform from 0 to 1.
        """
        return there == (draws < accuracy), accuracy

    def rates(self, accuracy: Floats) -> tuple[Floats, Floats]:
        """Returns the chances of a yes where the proposition holds, and where it does not."""
        return accuracy, 1 - accuracy

    def accuracy(self, distance: float | Floats) -> Floats:
        """Returns the probability of a right reading: beta in equation 3 of the rover-copter paper."""
        distance = np.asarray(distance, dtype=float)
        if self.range == 0:
            return np.where(distance == 0, 0.5 + self.peak, 0.5)
        return np.asarray(0.5 + self.peak * (1 - (np.minimum(distance, self.range) / self.range) ** 2) ** 2)

    def footprint(self, shape: tuple[int, ...]) -> Floats:
        """Returns the accuracy on the cells around the robot, which is in the middle.

        It reaches no further than a grid of this shape does.
        """
        return _footprint(self, shape)

    def evidence(self, distance: float) -> float:
        """Returns by how many nats one reading moves the log odds towards the truth, on average."""
        accuracy = float(self.accuracy(distance))
        return math.inf if accuracy == 1 else (2 * accuracy - 1) * math.log(accuracy / (1 - accuracy))

    def resolving(self, shape: tuple[int, ...]) -> Floats:
        """Returns the mean share of the uncertainty sqrt(b(1 - b)) that a reading removes.

        It is laid out as `footprint`.
        """
        accuracy = self.footprint(shape)
        return np.asarray(1 - 2 * np.sqrt(accuracy * (1 - accuracy)))


@dataclass(frozen=True)
class Detector(Sensor):
    """A sensor as a data sheet gives it, which is equally good at any distance within its range.

    It says yes with the chance `detects` where its proposition holds, and `false_alarm` where it does not.
    Its `accuracy` is that of an even-handed sensor that removes as much uncertainty.
    """

    detects: float
    false_alarm: float
    through_walls: bool

    @classmethod
    def of(cls, cells: float, detects: float, false_alarm: float, through_walls: bool) -> "Detector":
        """Returns the detector that sees so many cells far, from middle to middle, the last included."""
        overlap = math.sqrt(detects * false_alarm) + math.sqrt((1 - detects) * (1 - false_alarm))
        return cls(cells + 1e-9, math.sqrt(max(1 - overlap**2, 0)) / 2, detects, false_alarm, through_walls)

    @property
    def needs_sight(self) -> bool:
        """Whether obstacles hide what is behind them."""
        return not self.through_walls

    def read(self, there: Bools, accuracy: Floats, draws: Floats) -> tuple[Bools, Floats]:
        """Returns what the sensor says. A yes and a no are not equally sure."""
        hit, alarm = self.detects, self.false_alarm
        says_yes = draws < np.where(there, hit, alarm)
        return says_yes, np.where(says_yes, hit / (hit + alarm), (1 - alarm) / (2 - hit - alarm))

    def rates(self, accuracy: Floats) -> tuple[Floats, Floats]:
        """Returns the rates of the data sheet."""
        return np.full(accuracy.shape, self.detects), np.full(accuracy.shape, self.false_alarm)

    def accuracy(self, distance: float | Floats) -> Floats:
        """Returns the same accuracy at every distance within the range, and 0.5 beyond."""
        return np.where(np.asarray(distance) < self.range, 0.5 + self.peak, 0.5)


def seen_from(values: Floats, weights: Floats, opaque: Bools | None = None) -> Floats:
    """Returns for each cell the weighted sum of `values` around it. `weights` is laid out as a footprint.

    What lies behind `opaque` cells does not count.
    """
    if opaque is not None and opaque.any():
        return seen_past(values, weights, opaque)
    (height, width), (above, beside) = values.shape, (size // 2 for size in weights.shape)
    if weights.size > 225:
        size = (height + 2 * above, width + 2 * beside)
        whole = np.fft.irfft2(np.fft.rfft2(values, size) * np.fft.rfft2(weights, size), size)
        # The transform leaves rounding noise where the sum is 0.
        return np.where(whole > 1e-13 * whole.max(), whole, 0.0)[above:, beside:][:height, :width]
    from scipy.ndimage import correlate  # Slow to import, and reading a mission does not need it.

    return np.asarray(correlate(values, weights, mode="constant"))


@lru_cache(maxsize=256)
def _footprint(sensor: Sensor, shape: tuple[int, ...]) -> Floats:
    reach = max(math.ceil(sensor.range) - 1, 0)
    dy, dx = (np.arange(-min(reach, size - 1), min(reach, size - 1) + 1) for size in shape)
    footprint = sensor.accuracy(np.hypot(dx[None, :], dy[:, None]))
    footprint.flags.writeable = False
    return footprint


def in_view(
    sensor: Sensor, cell: Cell, shape: tuple[int, ...], opaque: Bools | None = None
) -> tuple[Ints, Ints, Floats]:
    """Returns the x, y and accuracy of every cell about which a reading from `cell` says something."""
    footprint = sensor.footprint(shape)
    rows, columns = np.nonzero(footprint > 0.5)
    x, y = cell[0] + columns - footprint.shape[1] // 2, cell[1] + rows - footprint.shape[0] // 2
    inside = (x >= 0) & (x < shape[1]) & (y >= 0) & (y < shape[0])
    if opaque is not None:
        inside[inside] = in_sight(opaque, cell, x[inside], y[inside])
    return x[inside], y[inside], footprint[rows, columns][inside]


@dataclass(frozen=True, eq=False)
class ReadingLayer:
    """One sensor's readings of one proposition. The arrays have an entry for each reading."""

    proposition: str
    x: Ints
    y: Ints
    detected: Bools
    accuracy: Floats


@dataclass(frozen=True, eq=False)
class Readings:
    """All readings that one robot takes at one time. `sequence` counts those of `source` from 1."""

    source: str
    sequence: int
    layers: tuple[ReadingLayer, ...]

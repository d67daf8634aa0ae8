"""The keys of a sensor that says yes or no for each place in range, and the model that they give."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from cosafe.belief.sensors import Detector, Sensor
from cosafe.files.schema import Probability, Section


class SensorSection(Section):
    """A sensor that says yes or no for each cell or node in range, after each step.

    Give `metres`, `detects` and `false_alarm` as a data sheet has them, or else `range` and `peak`.
    """

    range: Annotated[float, Field(ge=0, le=10**6)] | None = None
    """The sensor sees this many cells far, also through walls. With 0 it sees only the robot's own cell.

    On a survey's graph, the range is a cost.
    """
    peak: Annotated[float, Field(ge=0, le=0.5)] | None = None
    """At `d` cells, a reading is right with the chance `0.5 + peak · (1 - (d/range)²)²`."""
    metres: Annotated[float, Field(ge=0, le=10**6)] | None = None
    """The sensor sees the cells whose middles are at most this far from that of the robot's cell.

    On a survey's graph, it sees the nodes of the same floor whose poses are that near.
    """
    detects: Probability | None = None
    """Where the proposition holds, it says yes with this chance."""
    false_alarm: Probability | None = None
    """Where the proposition does not hold, it says yes with this chance."""
    through_walls: bool | None = None
    """Whether it sees past obstacles. By default a copter's does, and the rover's does not."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        given, curve = self.model_fields_set, ("range", "peak")
        is_curve = not given.isdisjoint(curve)
        if is_curve and (others := sorted(given.difference(curve))):
            raise ValueError(f"'{others[0]}' goes with 'metres' and 'detects', not with 'range' and 'peak'")
        for key in (
            key for key in (curve if is_curve else ("metres", "detects", "false_alarm")) if key not in given
        ):
            raise ValueError(f"the key '{key}' is missing")
        if not is_curve and (self.detects or 0) <= (self.false_alarm or 0):
            raise ValueError("is no better than chance: 'detects' must be above 'false_alarm'")
        return self


def sensor_of(section: SensorSection, cell: float, is_aloft: bool) -> Sensor:
    """Returns the model of a sensor, on a grid with cells of so many metres."""
    if section.metres is None:
        return Sensor(section.range or 0.0, section.peak or 0.0)
    through_walls = is_aloft if section.through_walls is None else section.through_walls
    return Detector.of(
        section.metres / cell, section.detects or 0.0, section.false_alarm or 0.0, through_walls
    )

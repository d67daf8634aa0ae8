"""The solid things, the marks on the floor and the robots of a simulated world, in the map frame."""

from dataclasses import dataclass

from cosafe.robots.frames import Pose

Colour = tuple[float, float, float]
GREY: Colour = (0.45, 0.47, 0.5)


@dataclass(frozen=True)
class Block:
    """An upright box. `pose` is the middle of its base, and `name` the mission's word for it."""

    name: str
    pose: Pose
    size: tuple[float, float, float]
    colour: Colour = GREY


@dataclass(frozen=True)
class Door:
    """The door of the guard `name`, with a panel for each way that it bars.

    One that `is_fixed` stays as it starts, unless a skill opens it.
    """

    name: str
    panels: tuple[Block, ...]
    is_shut: bool
    is_fixed: bool = False


@dataclass(frozen=True)
class Wheels:
    """What a rover's wheels do in Gazebo.

    They are a little unequal, so it turns by `veer` radians in each metre that it takes for straight. From
    rest, it gets to a turn rate as fast as to a speed if the first is `curvature` times the second.
    """

    veer: float = 0.01
    curvature: float = 4.0


@dataclass(frozen=True)
class Body:
    """A robot. It fits in a circle of `radius` about its pose. Only a rover uses its `wheels`."""

    name: str
    pose: Pose
    radius: float
    wheels: Wheels = Wheels()


@dataclass(frozen=True)
class Layout:
    """A simulated world's blocks and robots.

    Robots bump into `obstacles`, `walls` and shut `doors`, and pass through `marks`. The drivers get a
    measurement, and give a command, every `period` seconds.
    """

    obstacles: tuple[Block, ...]
    walls: tuple[Block, ...]
    marks: tuple[Block, ...]
    rover: Body | None
    copters: tuple[Body, ...] = ()
    warnings: tuple[str, ...] = ()
    doors: tuple[Door, ...] = ()
    period: float = 0.1

    @property
    def bodies(self) -> tuple[Body, ...]:
        """All robots, the rover first."""
        return (self.rover, *self.copters) if self.rover else self.copters

    @property
    def solids(self) -> tuple[Block, ...]:
        """The blocks that stop a robot whatever the seed: the obstacles, the walls, and doors fixed shut."""
        shut = (panel for door in self.doors if door.is_shut and door.is_fixed for panel in door.panels)
        return (*self.obstacles, *self.walls, *shut)

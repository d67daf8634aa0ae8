"""The schema of the building files that Open-RMF's traffic editor saves."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from cosafe.maps.formats.graph_builder import Foreign, Metres
from cosafe.maps.formats.open_rmf_levels import LaneOptions, VertexOptions


def _without_types(parameters: Any) -> Any:
    """Returns parameters, which the editor writes as `name: [type, value]`, with their values alone."""
    if not isinstance(parameters, dict):
        return parameters or {}
    return {key: it[1] if isinstance(it, list) and len(it) == 2 else it for key, it in parameters.items()}


def _padded(length: int) -> BeforeValidator:
    """Returns a validator that lets the last entries of a list be left out."""
    return BeforeValidator(lambda it: it + [None] * (length - len(it)) if isinstance(it, list) else it)


class Lane(LaneOptions):
    """The parameters of a lane. It belongs to the nav graph `graph_idx`, which is that of one fleet."""

    bidirectional: bool = False
    graph_idx: int = 0


class _Door(Foreign):
    name: str = ""


class _Measurement(Foreign):
    distance: Annotated[Metres, Field(gt=0)]


_Plain = BeforeValidator(_without_types)
_Vertex = Annotated[tuple[Metres, Metres, Any, str | None, Annotated[VertexOptions, _Plain]], _padded(5)]


class Level(Foreign):
    """A floor. Its lanes, doors and measurements each start with the indices of two vertices."""

    elevation: Metres | None = None
    vertices: list[_Vertex] = Field(default_factory=list)
    lanes: list[Annotated[tuple[int, int, Annotated[Lane, _Plain]], _padded(3)]] = Field(default_factory=list)
    doors: list[Annotated[tuple[int, int, Annotated[_Door, _Plain]], _padded(3)]] = Field(
        default_factory=list
    )
    measurements: list[tuple[int, int, Annotated[_Measurement, _Plain]]] = Field(default_factory=list)
    fiducials: list[Annotated[tuple[Metres, Metres, str | None], _padded(3)]] = Field(default_factory=list)


class Lift(Foreign):
    """A lift. Its centre is in the coordinates of its reference floor, and its size is in metres."""

    x: Metres
    y: Metres
    yaw: Metres = 0.0
    width: Metres
    depth: Metres
    reference_floor_name: str = ""
    lowest_floor: str = ""
    highest_floor: str = ""
    level_doors: dict[str, Any] = Field(default_factory=dict)


class Building(Foreign):
    """A whole building file."""

    coordinate_system: Literal["reference_image", "cartesian_meters", "wgs84", "web_mercator"] = (
        "reference_image"
    )
    reference_level_name: str = ""
    levels: dict[str, Level] = Field(min_length=1)
    lifts: dict[str, Lift] = Field(default_factory=dict)

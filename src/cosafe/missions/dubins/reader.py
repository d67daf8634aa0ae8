"""A `kind: dubins` document to a mission."""

from typing import Annotated, Any, Literal

import shapely
from pydantic import BeforeValidator, Field

from cosafe.errors import InputError
from cosafe.files.document import Document, Key
from cosafe.files.schema import Names, Probability, Section, validate
from cosafe.maps.formats.own_graph import Coordinate
from cosafe.missions.dubins import mission
from cosafe.missions.dubins.mission import DubinsMission, Vehicle
from cosafe.missions.dubins.scenario import DubinsScenario
from cosafe.missions.dubins.updates import Change
from cosafe.missions.terms import NegotiationSection
from cosafe.robots.frames import Pose

MAX_LABELS, MAX_STAGES = 31, 100

Rate = Annotated[float, Field(ge=1e-6, le=1e6)]
Corners = list[tuple[Coordinate, Coordinate]]


class VehicleSection(Section):
    start: tuple[Coordinate, Coordinate, Coordinate]
    speed: Rate = 1.0
    turn_rate: Rate
    stage_time: Rate
    stages: Annotated[int, Field(ge=1, le=MAX_STAGES)]
    noise: Annotated[float, Field(ge=0, le=1e3)] = 0.0
    levels: Annotated[int, Field(ge=1, le=25)] = 3


class ShapeSection(Section):
    box: Annotated[Corners, Field(min_length=2, max_length=2)] | None = None
    polygon: Annotated[Corners, Field(min_length=3, max_length=2000)] | None = None


class ChangeSection(Section):
    after: Annotated[int, Field(ge=0)]
    task: str = ""
    unavailable: Names = Field(default_factory=list)
    forbidden: Names = Field(default_factory=list)
    allowed: Names = Field(default_factory=list)
    at_least: Probability | None = None


def _listed(shapes: Any) -> Any:
    return [shapes] if isinstance(shapes, dict) else shapes


class DubinsFile(Section):
    kind: Literal["dubins"]
    version: int = 1
    summary: str = ""
    task: str
    vehicle: VehicleSection
    regions: dict[str, Annotated[list[ShapeSection], BeforeValidator(_listed), Field(min_length=1)]]
    negotiation: NegotiationSection = Field(default_factory=NegotiationSection)
    changes: list[ChangeSection] = Field(default_factory=list)
    max_states: Annotated[int, Field(ge=1, le=10**9)] = 5_000_000


def read_scenario(document: Document) -> DubinsScenario:
    file = validate(document, DubinsFile)
    if len(file.regions) > MAX_LABELS:
        raise document.error(("regions",), f"has more than the limit of {MAX_LABELS} labels")
    regions = {}
    for name, shapes in file.regions.items():
        polygons = [_polygon(shape, document, ("regions", name, index)) for index, shape in enumerate(shapes)]
        regions[name] = list(shapely.get_parts(shapely.union_all(polygons)))
    file.negotiation.check(regions, document)
    vehicle = Vehicle(Pose(*file.vehicle.start), **file.vehicle.model_dump(exclude={"start"}))
    changes = [Change(**change.model_dump()) for change in file.changes]
    loaded = DubinsMission(
        file.task, mission.Field(vehicle, regions, file.max_states), changes, file.negotiation
    )
    key: Key = ("task",)
    try:
        loaded.with_task(None)
        for index, change in enumerate(changes):
            key = ("changes", index)
            change.applied_to(loaded.stages, regions)
            if change.after >= vehicle.stages:
                document.warn((*key, "after"), f"never comes, since the vehicle has {vehicle.stages} stages")
    except InputError as error:
        raise document.error(key, error.cause) from None
    return DubinsScenario(document.path, loaded)


def _polygon(shape: ShapeSection, document: Document, key: Key) -> shapely.Polygon:
    if bool(shape.box) == bool(shape.polygon):
        raise document.error(key, "give either 'box', as two opposite corners, or 'polygon'")
    polygon = shapely.box(*shape.box[0], *shape.box[1]) if shape.box else shapely.Polygon(shape.polygon)
    if not (polygon.is_valid and polygon.area):
        raise document.error(key, "crosses itself or has no area")
    return polygon

"""Reads a `kind: dubins` document into a mission."""

import math

from cosafe.errors import InputError
from cosafe.files.document import Document, Key
from cosafe.files.schema import validate
from cosafe.maps.area_section import read_areas
from cosafe.missions.dubins import mission
from cosafe.missions.dubins.fixes import Fixes
from cosafe.missions.dubins.mission import DubinsMission, Vehicle
from cosafe.missions.dubins.scenario import DubinsScenario
from cosafe.missions.dubins.schema import MAX_LABELS, DubinsFile, VehicleSection
from cosafe.missions.dubins.updates import Change
from cosafe.missions.tasks import task_errors
from cosafe.robots.frames import Pose


def _read_vehicle(section: VehicleSection, document: Document) -> Vehicle:
    fixes = Fixes(**section.fixes.model_dump()) if section.fixes else None
    vehicle = Vehicle(Pose(*section.start), **section.model_dump(exclude={"start", "fixes"}), fixes=fixes)
    if fixes and fixes.every >= vehicle.stages:
        cause = f"no fix comes in time to be used, since the vehicle has {vehicle.stages} stages"
        document.warn(("vehicle", "fixes", "every"), cause)
    elif fixes and vehicle.noise and all(math.isinf(each.measured) for each in vehicle.uncertainties):
        cause = (
            "cannot tell the heading, so its uncertainty keeps growing: the vehicle may come back to within "
            "their error between two of them. Give 'heading', or change 'every' or 'error'."
        )
        document.warn(("vehicle", "fixes"), cause)
    return vehicle


def read_scenario(document: Document) -> DubinsScenario:
    """Returns the scenario of a document. Raises InputError, and leaves warnings with the document."""
    file = validate(document, DubinsFile)
    if not (file.regions or file.areas):
        raise document.error((), "the key 'regions' is missing")
    for name in file.regions.keys() & file.areas.keys():
        raise document.error(("areas", name), f"'{name}' is also under 'regions'. Rename one of them.")
    if len(file.regions) + len(file.areas) > MAX_LABELS:
        key: Key = ("regions" if file.regions else "areas",)
        raise document.error(key, f"has more than the limit of {MAX_LABELS} labels")
    areas = read_areas(file.regions, document, "regions") | read_areas(file.areas, document)
    regions = {name: area.polygons for name, area in areas.items()}
    for name in (name for name, polygons in regions.items() if not polygons):
        raise document.error(("areas" if name in file.areas else "regions", name), "is empty")
    file.negotiation.check(regions, document)
    vehicle = _read_vehicle(file.vehicle, document)
    changes = [Change(**change.model_dump()) for change in file.changes]
    field = mission.Field(vehicle, regions, file.max_states, "max_states" in file.model_fields_set)
    loaded = DubinsMission(file.task, field, changes, file.negotiation)
    with task_errors(document):
        loaded.with_task(None)
    try:
        for index, change in enumerate(changes):
            key = ("changes", index)
            change.applied_to(loaded.stages, regions)
            if change.after >= vehicle.stages:
                document.warn((*key, "after"), f"never comes, since the vehicle has {vehicle.stages} stages")
    except InputError as error:
        raise document.error(key, error.cause) from None
    return DubinsScenario(document.path, loaded)

"""ROS occupancy maps: a YAML file and an image, read as the map server of Nav2 Jazzy reads them."""

import os
import re
import unicodedata
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from cosafe.files.document import Document
from cosafe.files.schema import Positive, Probability, validate
from cosafe.maps.formats.base import MapFormat
from cosafe.maps.grid import FREE, OCCUPIED, UNKNOWN, Grid, OccupancyMap

MAX_PIXELS = 150_000_000

# The grey that map savers write for space that was never seen.
_UNKNOWN_GREY = 205
_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")
# How C, Windows and YAML write "not a number".
_NAN = re.compile(r"[-+]?(\.?nan(\(\w*\))?|1\.#(IND|QNAN)0*)", re.IGNORECASE)


def _lower(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


class _MapFile(BaseModel):
    # Other tools add keys of their own, which the map server ignores.
    model_config = ConfigDict(extra="ignore", allow_inf_nan=False, defer_build=True)

    image: Annotated[str, Field(min_length=1)]
    resolution: Positive
    origin: tuple[float, float, float]
    free_thresh: Probability
    occupied_thresh: Probability
    negate: bool
    mode: Annotated[Literal["trinary", "scale", "raw"], BeforeValidator(_lower)] = "trinary"


def recognises(document: Document) -> bool:
    """Says whether the document has the key `image` or `resolution`."""
    return isinstance(document.data, dict) and bool({"image", "resolution"} & document.data.keys())


def is_image(path: Path) -> bool:
    """Says whether a file starts as a PNG or PGM image does."""
    try:
        with path.open("rb") as file:
            start = file.read(4)
    except (OSError, ValueError):
        return False
    return start == b"\x89PNG" or (start[:2] in (b"P2", b"P5") and start[2:3].isspace())


def read(document: Document) -> OccupancyMap:
    """Reads the YAML file and the image that it names as an occupancy map."""
    file = validate(_with_valid_yaw(document), _MapFile)
    if unused := [key for key in document.data if key not in _MapFile.model_fields]:
        document.warn((unused[0],), f"the map server has no use for {', '.join(unused)}, and nor has cosafe")
    image = _image_path(document, file.image)
    grey, opaque = _pixels(document, image)
    table = _occupancy_by_grey(file)
    values = table[grey]
    if file.mode != "raw":
        values[~opaque] = UNKNOWN
    if file.free_thresh > file.occupied_thresh:
        document.warn(("free_thresh",), "is above occupied_thresh; pixels between the two count as free")
    unseen = int(np.count_nonzero((grey == _UNKNOWN_GREY) & opaque))
    if unseen and table[_UNKNOWN_GREY] == FREE:
        document.warn(
            ("free_thresh",),
            f"{file.free_thresh:g} turns the usual unknown grey ({_UNKNOWN_GREY}) into free space, in "
            f"{unseen:,} pixels. If they were never seen, set it to 0.196.",
        )
    grid = Grid(grey.shape[1], grey.shape[0], file.resolution, file.origin)
    return OccupancyMap(grid, values[::-1].copy(), warnings=tuple(document.warnings), image=image)


def _with_valid_yaw(document: Document) -> Document:
    """Returns the document with 0 for the yaw `-nan`, which savers write for a map without an orientation."""
    match document.data.get("origin"):
        case [x, y, str(yaw)] if _NAN.fullmatch(yaw):
            document.warn(("origin",), f"the yaw is {yaw}, and is taken to be 0")
            return replace(document, data={**document.data, "origin": [x, y, "0"]})
    return document


def _image_path(document: Document, written: str) -> Path:
    """Returns the image's path. If the one that is written leads nowhere, it looks beside the YAML file."""
    folder, foreign = document.path.parent, PureWindowsPath(written)  # That takes both kinds of slash.
    with suppress(OSError, ValueError):
        for name in (written, os.path.expanduser(written), foreign.as_posix()):  # noqa: PTH111, which raises
            if os.path.exists(folder / name):  # noqa: PTH110
                return folder / name
        # Windows and macOS do not tell capitals from small letters.
        alike = [path for path in folder.iterdir() if _folded(path.name) == _folded(foreign.name)]
        if len(beside := [path for path in alike if path.name == foreign.name] or alike) == 1:
            document.warn(("image",), f"{written} is not there, so {beside[0].name} beside this file is read")
            return beside[0]
    return folder / written


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _occupancy_by_grey(file: _MapFile) -> NDArray[np.int8]:
    grey = np.arange(256)
    if file.mode == "raw":
        return np.where(grey <= OCCUPIED, grey, UNKNOWN).astype(np.int8)
    # In 32 bits, as the map server has it: that decides a grey which lies right on a threshold.
    free, occupied = np.float32(file.free_thresh), np.float32(file.occupied_thresh)
    light = grey.astype(np.float32) / np.float32(255)
    dark = light if file.negate else np.float32(1) - light
    table = np.full(256, UNKNOWN, np.int8)
    if file.mode == "scale":
        between = (dark > free) & (dark < occupied)
        table[between] = np.floor((dark[between] - free) / (occupied - free) * np.float32(100) + 0.5)
    table[dark >= occupied] = OCCUPIED
    table[dark <= free] = FREE
    return table


def _pixels(document: Document, path: Path) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
    """Returns the image's grey levels, and where it is fully opaque."""
    from PIL import Image  # Slow to import, and most maps have no image.

    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=_FORMATS) as image:
            if image.width * image.height > MAX_PIXELS:
                raise ValueError(f"it has more than the limit of {MAX_PIXELS:,} pixels")
            if image.mode.startswith("I"):  # 16 bits, which Pillow's own conversion would clip
                deep = np.asarray(image)
                return np.rint(deep / 257).astype(np.uint8), deep != image.info.get("transparency", -1)
            both = np.asarray(image.convert("RGBA").convert("LA"))
            return both[..., 0], both[..., 1] == 255
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        reason = getattr(error, "strerror", None) or error
        raise document.error(("image",), f"{path} cannot be read: {reason}") from None


FORMAT = MapFormat.of_documents("ROS occupancy maps", recognises, read)

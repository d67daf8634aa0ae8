import math

import numpy as np
import pytest
import yaml
from PIL import Image

from cosafe.errors import InputError
from cosafe.maps.formats import read_map
from cosafe.maps.grid import Grid, OccupancyMap
from tests.support import SHARED, needs_shared


def ros_map(folder, pixels, image="map.png", dtype=np.uint8, **keys):
    Image.fromarray(np.array(pixels, dtype)).save(folder / image)
    settings = {"image": image, "resolution": 0.05, "origin": [0, 0, 0], "negate": 0}
    settings |= {"occupied_thresh": 0.65, "free_thresh": 0.196} | keys
    (folder / "map.yaml").write_text(yaml.safe_dump(settings, sort_keys=False, default_flow_style=None))
    return folder / "map.yaml"


@pytest.mark.parametrize("image", ["map.png", "map.pgm"])
@pytest.mark.parametrize(
    ("keys", "values"),
    [
        ({}, [100, 100, -1, -1, 0]),
        ({"negate": 1}, [0, -1, -1, 100, 100]),
        ({"mode": "scale"}, [100, 100, 67, 0, 0]),
        ({"mode": "raw"}, [0, 60, -1, -1, -1]),
    ],
)
def test_modes(tmp_path, image, keys, values):
    assert read_map(ros_map(tmp_path, [[0, 60, 128, 205, 254]], image, **keys)).values.tolist() == [values]


def test_the_images_top_row_is_the_highest_y(tmp_path):
    assert read_map(ros_map(tmp_path, [[0], [254]])).values.tolist() == [[0], [100]]


def test_transparent_pixels_are_unknown(tmp_path):
    pixels = [[[255, 255, 255, 255], [255, 255, 255, 0], [0, 0, 0, 255]]]
    assert read_map(ros_map(tmp_path, pixels, mode="scale")).values.tolist() == [[0, -1, 100]]


def test_sixteen_bits(tmp_path):
    assert read_map(ros_map(tmp_path, [[0, 30000, 65535]], dtype=np.uint16)).values.tolist() == [[100, -1, 0]]


def test_the_origin_turns_the_grid(tmp_path):
    grid = read_map(ros_map(tmp_path, [[254, 254]], resolution=2, origin=[10, 20, math.pi / 2])).grid
    assert grid.centre((1, 0)) == pytest.approx((9, 23))


def test_a_threshold_that_frees_unknown_grey_gets_a_warning(tmp_path):
    assert not read_map(ros_map(tmp_path, [[205]])).warnings
    (warning,) = read_map(ros_map(tmp_path, [[205]], free_thresh=0.25)).warnings
    assert "map.yaml:6: free_thresh" in warning


def test_a_cell_is_an_obstacle_if_any_pixel_is_not_free():
    random = np.random.default_rng(0)
    for _ in range(50):
        height, width, factor = random.integers(1, 14, 3)
        values = random.choice([0, 100, -1], (height, width), p=[0.9, 0.05, 0.05]).astype(np.int8)
        occupancy = OccupancyMap(Grid(width, height, float(np.float32(0.05))), values)
        expected = [
            [bool(values[y : y + factor, x : x + factor].any()) for x in range(0, width, factor)]
            for y in range(0, height, factor)
        ]
        assert occupancy.obstacles(occupancy.grid.resampled(0.05 * factor)).tolist() == expected


def test_moving_ai(tmp_path):
    (tmp_path / "m").write_bytes(b"type octile\r\nheight 2\r\nwidth 3\r\nmap\r\n.@T\r\nGSW\r\n")
    assert read_map(tmp_path / "m").values.tolist() == [[0, 0, 100], [0, 100, 100]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("type octile\nheight 2\nwidth 2\nmap\n..\n.\n", "m:6: this row has 1 tiles"),
        ("type octile\nheight 1\nwidth 2\nmap\n.?\n", "m:5: column 2"),
        ("type octile\nheight 3\nwidth 1\nmap\n.\n", "has 1 rows"),
        ("image: x.png\nresolution: -1\n", "m:2: resolution: must be greater than 0"),
        ("colour: red\n", "is not a map"),
        ("", "is empty"),
    ],
)
def test_bad_maps(tmp_path, text, message):
    (tmp_path / "m").write_text(text)
    with pytest.raises(InputError, match=message):
        read_map(tmp_path / "m")


def test_a_cut_off_image_is_bad_input(tmp_path):
    path = ros_map(tmp_path, np.zeros((50, 50)), "map.pgm")
    (tmp_path / "map.pgm").write_bytes((tmp_path / "map.pgm").read_bytes()[:100])
    with pytest.raises(InputError, match=r"map\.yaml:1: image: .*map\.pgm cannot be read"):
        read_map(path)


@needs_shared
def test_public_maps_give_the_counts_in_their_index():
    index = yaml.safe_load((SHARED / "data" / "index.yaml").read_text())
    grids = {name: entry["expect"] for name, entry in index.items() if name.startswith("grids/")}
    assert grids
    for name, expected in grids.items():
        occupancy = read_map(SHARED / "data" / name)
        found = {"width": occupancy.grid.width, "height": occupancy.grid.height} | occupancy.counts()
        assert {key: found[key] for key in expected} == expected, name

"""The conversion of a laser scan."""

from typing import Any

import numpy as np

from cosafe.robots.scans import Scan


def scan_from_ros(message: Any, inf_is_valid: bool) -> Scan:
    """Returns a `LaserScan`. Unless `inf_is_valid`, a range of +inf says nothing."""
    ranges = np.array(message.ranges, dtype=float)
    if not inf_is_valid:
        ranges[np.isposinf(ranges)] = np.nan
    angles = message.angle_min + message.angle_increment * np.arange(len(ranges))
    return Scan(angles, ranges, message.range_min, message.range_max)

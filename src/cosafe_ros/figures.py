"""An answer of `get_guarantees`, under the keys of `cosafe plan`."""

import math
from typing import Any

_FIGURES = {
    "scout": ("belief", "exact", "expected_steps"),
    "service": ("probability", "progress", "expected_time", "time_if_success", "time_if_failure"),
}


def figures_from_ros(response: Any, kind: str) -> dict[str, Any]:
    figures = {
        name: value if math.isfinite(value := getattr(response, name)) else None for name in _FIGURES[kind]
    }
    if response.final_locations:
        figures["final_locations"] = {place.name: place.probability for place in response.final_locations}
    return figures

"""The figures of `cosafe plan` and `cosafe negotiate` in the answers of services."""

import math
from dataclasses import asdict
from typing import Any

from cosafe.missions.negotiation import Offer
from cosafe_msgs.msg import Relaxation

_FIGURES = {
    "scout": ("belief", "exact", "expected_steps"),
    "dubins": ("probability", "upper_bound"),
    "survey": ("expected_entropy",),
    "inspection": ("feasible",),
    "service": ("probability", "progress", "expected_time", "time_if_success", "time_if_failure"),
}


def figures_from_ros(response: Any, kind: str) -> dict[str, Any]:
    figures = {
        name: value if math.isfinite(value := getattr(response, name)) else None for name in _FIGURES[kind]
    }
    if response.final_locations:
        figures["final_locations"] = {place.name: place.probability for place in response.final_locations}
    return figures


def offer_to_ros(offer: Offer, response: Any) -> None:
    response.task, response.probability = offer.task, float(offer.probability)
    response.options = [Relaxation(**asdict(option)) for option in offer.options]

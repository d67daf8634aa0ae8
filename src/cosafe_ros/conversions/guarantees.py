"""Conversions of the results of `cosafe plan` and `cosafe negotiate`, in the answers of services."""

import math
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from cosafe.missions.negotiation import Offer
from cosafe_msgs.msg import Relaxation


def guarantees_from_ros(response: Any, names: Iterable[str]) -> dict[str, Any]:
    """Returns the named fields of an answer of `get_guarantees`, with None for NaN.

    `risk` is the sum of its `risks`.
    """
    values = ((name, _risk(response) if name == "risk" else getattr(response, name)) for name in names)
    figures: dict[str, Any] = {name: value if math.isfinite(value) else None for name, value in values}
    if response.final_locations:
        figures["final_locations"] = {place.name: place.probability for place in response.final_locations}
    return figures


def _risk(response: Any) -> float:
    return float(sum(each.probability for each in response.risks)) if response.risks else math.nan


def offer_to_ros(offer: Offer, response: Any) -> None:
    """Fills in an answer of `negotiate`."""
    response.task, response.probability = offer.task, float(offer.probability)
    response.options = [Relaxation(**asdict(option)) for option in offer.options]

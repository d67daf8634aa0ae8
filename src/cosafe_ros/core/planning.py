"""The parameters that say how much work goes into planning, and which planner does it."""

from cosafe.missions.results import Method, method_named
from cosafe_ros.core.node import CosafeNode


def effort_and_method(node: CosafeNode) -> tuple[float, Method]:
    """Declares `effort` and `method`, and returns them as `Scenario.planned_with` takes them."""
    effort = node.parameter("effort", 1.0, "A factor on the work of planning and sampling.")
    method = node.parameter("method", "automatic", "The planner: automatic, exact or anytime.")
    return effort, method_named(method)

"""The order of many stops, by PyVRP."""

from typing import Any

import numpy as np

from cosafe.arrays import Ints


def routed_stops(costs: Ints, iterations: int, seed: int) -> list[int]:
    """Returns the stops between the first and the last of a square matrix of costs, in a cheap order."""
    import pyvrp  # Few missions need it.
    from pyvrp.stop import MaxIterations

    end = len(costs) - 1
    matrix: Any = np.where(np.eye(len(costs), dtype=np.bool_), 0, costs)
    locations, clients = [pyvrp.Location(0, 0)] * len(costs), [pyvrp.Client(stop) for stop in range(1, end)]
    depots, vehicle = [pyvrp.Depot(0), pyvrp.Depot(end)], pyvrp.VehicleType(start_depot=0, end_depot=1)
    problem = pyvrp.ProblemData(locations, clients, depots, [vehicle], [matrix], [np.zeros_like(matrix)])
    (route,) = pyvrp.solve(problem, MaxIterations(iterations), seed=seed, collect_stats=False).best.routes()
    return [activity.idx + 1 for activity in route if activity.is_client()]

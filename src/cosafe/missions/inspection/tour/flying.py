"""Joins the legs of a tour into one flight, and closes its loop."""

import math
from dataclasses import replace

import numpy as np

from cosafe.missions.inspection.clearances import Clearances
from cosafe.missions.inspection.conditions import Conditions
from cosafe.missions.inspection.tour.legs import Leg, LegPlanner, Progress
from cosafe.missions.inspection.tour.roadmap import START_NODE, Roadmap
from cosafe.missions.inspection.trajectory import Trajectory


def joined(
    planner: LegPlanner, start: Conditions, legs: list[Leg], anchor: int, hover: int
) -> Progress | tuple[int, int]:
    """Flies the legs. The loop starts after the one at `anchor`, and the last leg closes it.

    If one fails, this returns its number and the roadmap's node at which it starts.
    """
    progress, loop, home = planner.start(start), 0, START_NODE
    for number, leg in enumerate(legs):
        found: Progress | None = progress
        if number == len(legs) - 1 > anchor:
            if home != leg.node:  # The loop has started beside its first goal, after a dash to that.
                found, leg = planner.flown(progress, leg), Leg(home, leg.kept, frozenset())
            leg = leg._replace(closes=progress.flight.means[loop])
        if not (found := found and planner.flown(found, leg)):
            return number, progress.node
        progress = planner.hovered(found, leg, hover)
        if number == anchor:
            loop, home = progress.flight.steps - leg.stays, progress.node
    return progress._replace(flight=replace(progress.flight, loop=loop))


def settled_soonest(
    clearances: Clearances, roadmap: Roadmap, planner: LegPlanner, progress: Progress, kept: Conditions
) -> Trajectory:
    """Returns a flight that ends in a stay, or that with a further leg, if its plan is then shorter.

    A plan lasts until its covariance has settled, which takes long where the vehicle measures badly. The
    further leg goes to where it measures best, and has the conditions that are `kept`.
    """
    nodes, flights = (
        roadmap.best_points(kept, roadmap.noise < roadmap.noise[progress.node] / 2),
        [progress.flight],
    )
    if len(nodes):
        costs = roadmap.distances(kept, [progress.node], 1.0)[0, nodes]
        good = roadmap.noise[nodes] <= 2 * roadmap.noise[nodes].min()
        leg = Leg(int(nodes[np.where(good, costs, np.inf).argmin()]), kept, frozenset(), stays=True)
        if further := planner.flown(progress, leg):
            flights.append(replace(further.flight, loop=further.flight.steps - 1))
    steps = [
        len(plan.controls) if (plan := clearances.plan(each)) else math.inf
        for each in flights[1:] and flights
    ]
    return flights[int(np.argmin(steps or [0]))]

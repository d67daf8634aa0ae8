"""The forecast of a strategy that is not compiled, by runs of its planner in the built-in simulator."""

import numpy as np

from cosafe.missions.protocol import Act
from cosafe.missions.results import Report
from cosafe.missions.scout.backend import LocalBackend
from cosafe.missions.scout.forecast import Forecast, forecast_of
from cosafe.missions.scout.mission import ScoutMission, Strategy
from cosafe.missions.scout.planner import ScoutPlanner
from cosafe.missions.scout.sampling import STREAM, Runs, Sample
from cosafe.missions.scout.simulator import ScoutSimulator
from cosafe.missions.scout.world import World

# The work of a step, and what each state of the product adds to it.
_STEP_WORK, _STATE_WORK = 5000, 1


def forecast_by_trials(mission: ScoutMission, strategy: Strategy, report: Report | None = None) -> Forecast:
    """Returns the figures of runs in worlds that are drawn from the prior."""
    work = _STEP_WORK + _STATE_WORK * mission.automaton.size * mission.grid.width * mission.grid.height

    def simulate(seed: int, most_work: int) -> Sample:
        seeds, simulator = np.random.default_rng([STREAM, seed]), None
        while simulator is None or simulator.judge().violated:
            backend = LocalBackend(mission)
            simulator = ScoutSimulator(
                mission, World(mission.prior), int(seeds.integers(2**53)), backend.mapper.fuse
            )
        planner, steps = ScoutPlanner(mission, strategy, backend), 0
        while not simulator.judge().violated and steps * work <= most_work:
            if not isinstance(act := planner.decide(), Act):
                break
            planner.observe(act.calls, simulator.perform(act.calls))
            steps += 1
        verdict, track = simulator.judge(), planner.track()
        is_cut = steps * work > most_work and not (verdict.satisfied or verdict.violated)
        visits = dict.fromkeys(track.extras.get("visited", ()), 1.0)
        met, lost = float(verdict.satisfied), float(verdict.violated)
        return Sample(
            met, lost, float(is_cut), lost, track.steps, max(steps, 1) * work, visits, np.zeros(0, np.int64)
        )

    runs = Runs(lambda: simulate, mission.effort, report, "simulating runs")
    runs.sharpen()
    return forecast_of(mission, runs.samples, mission.start_risk(mission.prior, mission.rover.start))

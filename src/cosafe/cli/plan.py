"""`cosafe plan`. Each kind's part is imported when it is needed, since they load Numba."""

import math
from pathlib import Path
from typing import Annotated

import typer

from cosafe.cli.options import (
    AsJson,
    At,
    Mission,
    Plot,
    PredictorName,
    StorePath,
    Task,
    open_scenario,
    with_experience,
)
from cosafe.errors import InputError
from cosafe.missions.scout.scenario import ScoutScenario

_SERVICE = "For service missions"


def plan(
    mission: Mission,
    task: Task = None,
    deadline: Annotated[
        float | None,
        typer.Option(
            min=0,
            max=1e12,
            metavar="SECONDS",
            help="Give the chance of success by then.",
            rich_help_panel=_SERVICE,
        ),
    ] = None,
    slack: Annotated[
        float | None,
        typer.Option(
            min=0,
            max=1,
            metavar="P",
            help="Give up this much probability for time.",
            rich_help_panel=_SERVICE,
        ),
    ] = None,
    policy: Annotated[
        bool, typer.Option("--policy", help="Print the policy.", rich_help_panel=_SERVICE)
    ] = False,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the policy as JSON.", rich_help_panel=_SERVICE)
    ] = None,
    plot: Plot = None,
    store: StorePath = None,
    at: At = None,
    predictor: PredictorName = None,
    as_json: AsJson = False,
) -> None:
    """Find the policy, and say how likely it is to work."""
    if math.isnan((deadline or 0) + (slack or 0)):
        raise InputError("--deadline and --slack take a number")
    scenario = with_experience(open_scenario(mission, task), store, at, predictor)
    if isinstance(scenario, ScoutScenario):
        if (deadline, slack, policy, save) != (None, None, False, None):
            raise InputError("--deadline, --slack, --policy and --save are for service missions")
        from cosafe.cli.plan_scout import show_scout_plan

        show_scout_plan(scenario, plot, as_json)
    else:
        from cosafe.cli.plan_service import show_service_plan

        show_service_plan(
            scenario if slack is None else scenario.with_slack(slack), deadline, policy, save, plot, as_json
        )

"""Ways to ask less of a scout mission, each with the forecast that `plan` would give it."""

from dataclasses import replace

from cosafe.missions.negotiation import Offer
from cosafe.missions.relaxations import offer_for
from cosafe.missions.scout.budget import Start
from cosafe.missions.scout.guarantees import Guarantees, guarantees
from cosafe.missions.scout.mission import ScoutMission


def offer(mission: ScoutMission, start: Start, at_least: float | None = None) -> Offer:
    """Returns relaxations of a mission's task. A gain that may be due to chance alone is not offered."""

    def forecast(asked: ScoutMission) -> Guarantees:
        return guarantees(asked, start.beliefs, start.cell, start.copters)

    def chance_of(task: str) -> float:
        return forecast(mission.with_task(task)).probability or 0.0

    own = forecast(mission)
    # No wording of the task lets the rover through what is solid.
    keep = [*mission.negotiation.keep, *filter(None, [mission.obstacle])]
    terms = mission.negotiation.model_copy(update={"keep": keep})
    found = offer_for(mission.parsed_task, terms, chance_of, at_least, own_chance=own.probability or 0.0)
    if "probability" not in own.intervals:
        return found
    low, high = own.intervals["probability"]
    options = tuple(option for option in found.options if at_least is not None or option.probability > high)
    caveat = f"the figures are from simulated runs, and good to about {(high - low) / 2:.2f}"
    return replace(found, options=options, note="; ".join(filter(None, (found.note, caveat))))

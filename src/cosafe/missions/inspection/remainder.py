"""What is left of an inspection's task after a part of the flight, by formula progression."""

from collections.abc import Sequence
from dataclasses import replace

from cosafe.arrays import Bools, Floats
from cosafe.logic.rewriting import FALSE, TRUE, built
from cosafe.logic.syntax import Formula, Op
from cosafe.missions.inspection.mission import InspectionMission
from cosafe.missions.inspection.regions import Constraints


def remaining_mission(
    mission: InspectionMission, flown: Sequence[tuple[Floats, Floats]]
) -> InspectionMission:
    """Returns the mission whose task is what is left after these means and covariances.

    A goal is done only if a belief has met it with the required chance. Where that reading would lose the
    task, as close to an obstacle's face, the mean alone counts.
    """
    constraints, rest, last = mission.constraints, mission.formula, b""
    for mean, covariance in flown:
        surely, probably = constraints.met(mean, covariance), constraints.met(mean)
        # With no X in a task, a repeated letter changes nothing.
        if (letter := surely.tobytes() + probably.tobytes()) != last:
            after, last = progressed(rest, constraints, surely), letter
            rest = progressed(rest, constraints, probably) if after == FALSE else after
    return replace(mission, task=str(rest), parts={})


def progressed(formula: Formula, constraints: Constraints, met: Bools) -> Formula:
    """Returns what is left of a formula after a step at which these constraints are met."""
    match formula.op:
        case Op.TRUE | Op.FALSE:
            return formula
        case Op.NAME:
            return TRUE if met[constraints.inside[formula.name]].all() else FALSE
        case Op.NOT:
            return TRUE if met[constraints.outside[formula.propositions[0]]].any() else FALSE
    now = [progressed(part, constraints, met) for part in formula.operands]
    match formula.op:
        case Op.EVENTUALLY:
            return built(Op.OR, now[0], formula)
        case Op.ALWAYS:
            return built(Op.AND, now[0], formula)
        case Op.UNTIL:  # As in the paper, the first operand must hold at the step at which the second does.
            return built(Op.AND, now[0], built(Op.OR, now[1], formula))
        case Op.RELEASE:
            return built(Op.AND, now[1], built(Op.OR, now[0], formula))
    return built(formula.op, *now)

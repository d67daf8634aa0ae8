"""Conditions on one step: formulas over the regions with no temporal operator, and the faces they rest on."""

import numpy as np

from cosafe.arrays import Bools, Floats
from cosafe.logic.syntax import Formula, Op
from cosafe.missions.inspection.regions import Constraints


class Condition:
    """A propositional formula in normal form, over the chance constraints whose numbers are its `columns`.

    Its methods take `slack`, which says in each row by how much each of those constraints is met.
    """

    def __init__(self, formula: Formula, constraints: Constraints) -> None:
        self.formula = formula
        self._is_all = formula.op in (Op.AND, Op.NAME, Op.TRUE)
        self._parts: list[Condition] = []
        if formula.op in (Op.NAME, Op.NOT):
            sides = constraints.inside if formula.op is Op.NAME else constraints.outside
            self.columns = np.array(sides[formula.propositions[0]], np.int64)
        else:
            self._parts = [Condition(operand, constraints) for operand in formula.operands]
            self.columns = np.concatenate([np.zeros(0, np.int64), *(part.columns for part in self._parts)])
        self._borders = np.cumsum([len(part.columns) for part in self._parts[:-1]], dtype=np.int64)

    def robustness(self, slack: Floats) -> Floats:
        """Returns by how much the condition holds in each row. It is negative where it does not."""
        values = self._values(slack)
        return np.asarray(values.min(1, initial=np.inf) if self._is_all else values.max(1, initial=-np.inf))

    def needs(self, slack: Floats) -> Bools:
        """Returns the constraints that make the condition hold with the most room, in each row."""
        values = self._values(slack)
        chosen = np.ones(values.shape, np.bool_)
        if not self._is_all and values.size:
            chosen = np.arange(values.shape[1]) == values.argmax(axis=1)[:, None]
        if not self._parts:
            return chosen
        return np.hstack(
            [part.needs(own) & chosen[:, [n]] for n, (part, own) in enumerate(self._split(slack))]
        )

    def _values(self, slack: Floats) -> Floats:
        if not self._parts:
            return slack
        return np.column_stack([part.robustness(own) for part, own in self._split(slack)])

    def _split(self, slack: Floats) -> list[tuple["Condition", Floats]]:
        return list(zip(self._parts, np.split(slack, self._borders, axis=1), strict=True))


Conditions = frozenset[Condition]


def conjuncts(formula: Formula) -> tuple[Formula, ...]:
    """Returns the formulas that must all hold for this one to."""
    return formula.operands if formula.op in (Op.AND, Op.TRUE) else (formula,)


def is_propositional(formula: Formula) -> bool:
    """Says whether a formula speaks only of the present step."""
    return not any(part.op.is_temporal for part in formula.walk())

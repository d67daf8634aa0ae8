"""The proposer: bounded model checking for lassos of convex belief regions, on Z3.

The paper lists the regions, of which there are exponentially many. Here the solver picks the constraints of
each, and a point that lies in it and the next, to show that the two meet.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
import z3

from cosafe.arrays import Bools
from cosafe.logic.syntax import Formula, Op
from cosafe.missions.inspection.lasso import Lasso
from cosafe.missions.inspection.tracking import Tracker
from cosafe.missions.inspection.work import WorkBudget

# Z3's own measure of work, about a second's. To show that a depth is too small can be hard, and is not
# needed.
_WORK = 2_000_000
# The work of stating one constraint in one region, in the unit of `WorkBudget`.
_STATING = 4e-4


@dataclass(frozen=True, eq=False)
class Counterexample:
    """Regions that could not be passed in this order. With a `loop`, it was that which would not close."""

    needs: Bools
    loop: int | None


class Proposer:
    """The SMT search for abstract plans: lassos of `depth` regions, and through repeats those of fewer.

    It gives up when its `work` is spent, or at a `deadline` of the monotonic clock if a caller sets one.
    """

    def __init__(
        self, tracker: Tracker, depth: int, deadline: float = math.inf, work: WorkBudget | None = None
    ) -> None:
        self.depth = depth
        self._deadline, self._work, self._counted = deadline, work or WorkBudget(math.inf), 0
        self._work.spend(_STATING * depth * len(tracker.mission.constraints.names))
        self._context = z3.Context()
        self._solver = z3.Solver(ctx=self._context)
        self._constraints = constraints = tracker.mission.constraints
        self._needs = [[self._fresh() for _ in constraints.names] for _ in range(depth)]
        self._loops = [self._fresh() for _ in range(depth)]
        self._holds = cache(self._encode)
        self._solver.add(
            z3.PbEq([(loop, 1) for loop in self._loops], 1), self._holds(tracker.mission.formula)[0]
        )
        at_start = constraints.met(tracker.start.mean, tracker.start.covariance)
        self._solver.add([z3.Not(self._needs[0][number]) for number in np.flatnonzero(~at_start)])
        self._add_meetings(tracker)

    def is_empty(self) -> bool:
        """Returns whether it is proved that there is no lasso."""
        return bool(self._check(work=5 * _WORK) == z3.unsat)

    def propose(self) -> Lasso | None:
        """Returns a lasso from which no constraint can be dropped, or None if the solver finds none."""
        if self._check() != z3.sat:
            return None
        needs, loop = self._solution()
        variables = np.array(self._needs, object).reshape(needs.shape)
        unneeded = np.array([[z3.Not(need) for need in row] for row in self._needs], object).reshape(
            needs.shape
        )
        for at in map(tuple, np.argwhere(needs)):
            if needs[at] and self._check(self._loops[loop], unneeded[at], *unneeded[~needs]) == z3.sat:
                model = self._solver.model()
                needs[needs] = [z3.is_true(model.eval(need, True)) for need in variables[needs]]
        return Lasso(needs, loop)

    def exclude(self, failed: Counterexample) -> None:
        """Rules out the lassos that a counterexample covers.

        Those that need more, or repeat a region, go too: a plan for them would be one for it.
        """
        rows, marker = list(failed.needs), None
        if failed.loop is not None:
            rows.insert(marker := failed.loop + 1, rows[failed.loop])
        before = [self._any()] * len(rows)
        for step, needs in enumerate(self._needs):
            matched: list[Any] = []
            for index, row in enumerate(rows):
                if index == marker:
                    ways = [self._all(matched[-1], self._loops[step])]
                else:
                    ways = [matched[-1], before[index - 1]] if index else [self._all()] * (step == 0)
                matched.append(
                    self._all(self._any(before[index], *ways), *(needs[n] for n in np.flatnonzero(row)))
                )
            before = matched
            if marker is None or step == self.depth - 1:
                self._solver.add(z3.Not(matched[-1]))

    def _add_meetings(self, tracker: Tracker) -> None:
        mission, constraints = tracker.mission, self._constraints
        offsets = constraints.offsets - tracker.least_clearances()
        following = [self._after(list(column)) for column in zip(*self._needs, strict=True)]
        for step in range(self.depth):
            point = [z3.FreshReal(ctx=self._context) for _ in mission.mean]
            for axis, low, high in zip(mission.system.axes, *mission.bounds, strict=True):
                self._solver.add(point[axis] >= self._number(low), point[axis] <= self._number(high))
            for number, normal in enumerate(constraints.normals):
                side = z3.Sum([self._number(normal[axis]) * point[axis] for axis in np.flatnonzero(normal)])
                self._solver.add(
                    z3.Implies(
                        z3.Or(self._needs[step][number], following[number][step]),
                        side < self._number(offsets[number]),
                    )
                )

    def _encode(self, formula: Formula) -> list[Any]:
        """Returns, for each region, a term that implies that the formula holds from there."""
        constraints, steps = self._constraints, range(self.depth)
        match formula.op:
            case Op.TRUE | Op.FALSE:
                return [z3.BoolVal(formula.op is Op.TRUE, self._context)] * self.depth
            case Op.NAME:
                return [self._all(*(row[n] for n in constraints.inside[formula.name])) for row in self._needs]
            case Op.NOT:
                outside = constraints.outside[formula.operands[0].name]
                return [self._any(*(row[n] for n in outside)) for row in self._needs]
        parts = [self._holds(operand) for operand in formula.operands]
        if formula.op in (Op.AND, Op.OR):
            return [
                (self._all if formula.op is Op.AND else self._any)(*each) for each in zip(*parts, strict=True)
            ]
        ends = formula.op in (Op.UNTIL, Op.EVENTUALLY)
        left, right = parts if len(parts) == 2 else ([z3.BoolVal(ends, self._context)] * self.depth, parts[0])
        # The paper's until is a release that must come: its left side holds at the last step too.
        kept, awaited = (left, right) if ends else (right, left)
        holds = [self._fresh() for _ in steps]
        later = self._after(holds)
        if ends:
            in_loop = (self._all(awaited[step], self._any(*self._loops[: step + 1])) for step in steps)
            later[-1] = self._all(later[-1], self._any(*in_loop))
        self._solver.add(
            [z3.Implies(holds[i], self._all(kept[i], self._any(awaited[i], later[i]))) for i in steps]
        )
        return holds

    def _after(self, values: list[Any]) -> list[Any]:
        return [*values[1:], self._any(*map(self._all, self._loops, values))]

    def _solution(self) -> tuple[Bools, int]:
        model = self._solver.model()

        def true(variables: list[Any]) -> Iterator[bool]:
            return (z3.is_true(model.eval(variable, True)) for variable in variables)

        return np.array([list(true(row)) for row in self._needs], np.bool_), list(true(self._loops)).index(
            True
        )

    def _check(self, *assumed: Any, work: int = _WORK) -> Any:
        if self._work.is_spent:
            return z3.unknown
        self._solver.set(
            rlimit=work, timeout=int(np.clip(1000 * (self._deadline - time.monotonic()), 1, 2**31))
        )
        answer, before = self._solver.check(*assumed), self._counted
        self._counted = self._solver.statistics().get_key_value("rlimit count")
        self._work.spend((self._counted - before) / _WORK + 2e-5 * len(assumed))
        return answer

    def _fresh(self) -> Any:
        return z3.FreshBool(ctx=self._context)

    def _all(self, *parts: Any) -> Any:
        return z3.And(*parts, self._context) if parts else z3.BoolVal(True, self._context)

    def _any(self, *parts: Any) -> Any:
        return z3.Or(*parts, self._context) if parts else z3.BoolVal(False, self._context)

    def _number(self, value: float) -> Any:
        return z3.RealVal(Fraction(round(value * 1e9), 10**9), self._context)

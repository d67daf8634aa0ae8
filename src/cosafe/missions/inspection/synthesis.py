"""Algorithm 3 of the paper, idPRTL: propose a lasso, search along it, and learn from each failure."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from cosafe.errors import Fault
from cosafe.logic.rewriting import built
from cosafe.logic.syntax import Op
from cosafe.logic.wording import listed
from cosafe.missions.inspection.abstraction import Counterexample, Proposer
from cosafe.missions.inspection.lasso import Lasso, Plan
from cosafe.missions.inspection.mission import InspectionMission
from cosafe.missions.inspection.monitor import why_invalid
from cosafe.missions.inspection.rehearsal import Rehearsal, rehearse
from cosafe.missions.inspection.tracking import Tracker
from cosafe.missions.inspection.tree import BATCH, BeliefTree
from cosafe.missions.inspection.work import WorkBudget

NO_ABSTRACT_PLAN, NONE_FOUND = "no abstract plan", "none found"
IDPRTL = "idprtl"

# Batches without reaching a further region after which a lasso is given up, in the first round.
_PATIENCE = 25
# Batches in which a plan is then shortened.
_POLISH = 40
_REHEARSALS, _WIDER = 2000, 1.15
# The work of one sample, and that of preparing the tree for one region, in the unit of `WorkBudget`.
_SAMPLE_WORK, _REGION_WORK = 2.5e-4, 0.01


@dataclass(frozen=True)
class SearchResult:
    """The plan that a search has found, and what it has spent.

    With no plan, `reason` says why. `strategy` names the search that has found the plan.
    """

    plan: Plan | None
    tracker: Tracker
    reason: str
    message: str
    samples: int
    counterexamples: int
    strategy: str = IDPRTL
    rehearsal: Rehearsal | None = None


class Search:
    """The counterexample-guided search for a plan, within the mission's limits on samples and work."""

    def __init__(
        self,
        mission: InspectionMission,
        seed: int,
        cancelled: Callable[[], bool] = lambda: False,
        work: WorkBudget | None = None,
    ) -> None:
        self._mission = mission
        self._work = work or WorkBudget(mission.effort.work, cancelled)
        self._tracker = Tracker(mission, mission.margin)
        self._rng = np.random.default_rng(seed)
        self._furthest: Counterexample | None = None
        self._samples = self._counterexamples = 0

    def whole(self) -> SearchResult:
        """Searches for a plan for the whole task.

        Each round looks deeper, and forgets the last one's counterexamples, which were only evidence.
        """
        deepest, first = self._mission.depth, None
        for attempt in count():
            failed: list[Counterexample] = []
            depth = first or 1
            while depth <= min(deepest, (first or deepest) + 3 + 2 * attempt) and not self._spent():
                proposer = Proposer(self._tracker, depth, work=self._work)
                for counterexample in failed:
                    proposer.exclude(counterexample)
                while not self._spent() and (lasso := proposer.propose()):
                    first = first or depth
                    if isinstance(found := self._along(lasso, _PATIENCE * 3**attempt), Plan):
                        if words := why_invalid(self._mission, found):
                            raise Fault(f"the monitor rejects the plan that was found: {words}")
                        return self._result(found)
                    self._counterexamples += 1
                    failed.append(found)
                    self._furthest = max(self._furthest or found, found, key=lambda each: len(each.needs))
                    proposer.exclude(found)
                if (
                    not first
                    and depth == min(8, deepest)
                    and Proposer(self._tracker, deepest, work=self._work).is_empty()
                ):
                    return self._result(None, NO_ABSTRACT_PLAN)
                depth += 1
            if self._spent() or not first:
                break
        return self._result(None, NONE_FOUND)

    def onward(self, lasso: Lasso) -> SearchResult:
        """Searches for a plan along the rest of a lasso, from a belief that may have left its region."""
        mission = self._mission
        still = lasso.needs[:1] & mission.constraints.met(
            mission.mean, 2 * mission.margin**2 * mission.covariance
        )
        found = self._along(Lasso(np.concatenate([still, lasso.needs]), lasso.loop + 1), 4 * _PATIENCE)
        return self._result(found) if isinstance(found, Plan) else self._result(None, NONE_FOUND)

    def _along(self, lasso: Lasso, patience: int) -> Plan | Counterexample:
        while True:
            tree, reached, left = BeliefTree(self._tracker, lasso, self._rng), 0, patience
            self._work.spend(_REGION_WORK * len(lasso.needs))
            while left and not self._spent():
                had_plan = tree.best is not None
                tree.grow()
                self._work.spend(_SAMPLE_WORK * BATCH)
                self._samples, left = self._samples + BATCH, left - 1
                if not had_plan and (tree.best or tree.reached > reached):
                    reached, left = tree.reached, _POLISH if tree.best else patience
            if tree.best is None:
                return tree.counterexample()
            one_lap = replace(self._mission, laps=1, max_steps=len(tree.best.controls))
            if rehearse(self._tracker, tree.best, one_lap, _REHEARSALS, self._rng).keeps_epsilon:
                return tree.best
            self._tracker = Tracker(self._mission, self._tracker.margin * _WIDER)

    def _spent(self) -> bool:
        return (
            self._work.is_spent or self._samples >= self._mission.effort.samples * self._mission.effort.factor
        )

    def _result(self, plan: Plan | None, reason: str = "") -> SearchResult:
        mission, message = self._mission, ""
        if reason == NO_ABSTRACT_PLAN:
            names = listed([f"'{name}'" for name in mission.propositions[:6]])
            message = (
                f"no abstract plan: no sequence of up to {mission.depth} regions (`search.depth`) within "
                f"`bounds` meets what the task asks of {names or 'the flight'}, even with the best "
                "measurements everywhere"
            )
        elif reason:
            limit = "time_limit" if self._work.is_spent else "samples" if self._spent() else "depth"
            message = (
                f"no plan found in {self._samples:,} samples, which does not prove that there is none. "
                f"The search ended at its `search.{limit}`" + ", which --effort scales" * (limit != "depth")
            )
            if self._furthest and (last := mission.constraints.literals(self._furthest.needs[-1])):
                message += f", and had not got to {built(Op.AND, *sorted(last, key=str, reverse=True)[:4])}"
        return SearchResult(plan, self._tracker, reason, message, self._samples, self._counterexamples)

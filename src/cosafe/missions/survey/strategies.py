"""How a survey chooses its next move. Each strategy keeps to moves from which the task can still be met."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

from cosafe.arrays import Floats
from cosafe.errors import InputError
from cosafe.missions.survey.information import InformationGain
from cosafe.missions.survey.mission import SurveyMission
from cosafe.missions.survey.product import State, SurveyProduct, product_of

StatePath = tuple[State, ...]

# Beyond so many paths in view, the horizon is shortened for that step.
_MOST_IN_VIEW = 5000
_TIE = 1e-9
# About what it takes to list a path, and to weigh one link of one of its looks.
_PATH_SECONDS, _LINK_SECONDS = 6e-6, 2e-7


class RecedingHorizon:
    """The receding horizon strategy, Algorithm 2 of the paper.

    It takes the most informative path over the horizon, of those that force an end. Without a budget, each
    plan must end nearer to the end than the last did. With one, it must leave enough. `work` is that of its
    decisions so far, in about seconds.
    """

    def __init__(self, mission: SurveyMission) -> None:
        self.plan: StatePath = ()
        self.work = 0.0
        self._links = len(mission.view.links.target) / mission.terrain.size
        self._product = product_of(mission)
        self._horizon = mission.horizon
        self._information = InformationGain(mission.view, mission.terrain.size)
        self._since_in_reach: set[State] = set()

    def move(self, state: State, spent: float, chances: Floats) -> State:
        """Chooses a new plan from this state, and returns its first move."""
        product, rest = self._product, self._arrive(state)
        paths = self._in_view(state, spent)
        if product.budget is None and rest:
            nearer = product.left(rest[-1]) - _TIE
            paths = {
                path: cost
                for path, cost in paths.items()
                if (product.left(path[-1]) < nearer or product.is_done(path[-1]))
                and path[0] not in self._since_in_reach
            }
        # The paper's constraints can leave no path. The rest of the last plan is always a way to go on.
        if not paths:
            self.plan = rest or (product.cheapest_move(state),)
            return self.plan[0]
        gains = self._information.gains(chances, [[place for place, _ in path] for path in paths])
        self.work += len(paths) * (_PATH_SECONDS + self._horizon * self._links * _LINK_SECONDS)
        best = gains.max() - _TIE
        self.plan = min(
            (path for path, gain in zip(paths, gains, strict=True) if gain >= best), key=paths.__getitem__
        )
        return self.plan[0]

    def adopt(self, state: State, plan: StatePath) -> None:
        """Takes the plan that a journal has for this state, in place of choosing one."""
        self._arrive(state)
        self.plan = plan

    def _arrive(self, state: State) -> StatePath:
        """Returns what is left of the last plan. Once the end is in view, no state is entered twice."""
        rest = self.plan[1:] if self.plan[:1] == (state,) else ()
        if rest and self._product.budget is None and self._product.is_done(rest[-1]):
            self._since_in_reach.add(state)
        return rest

    def _in_view(self, state: State, spent: float) -> dict[StatePath, float]:
        """Returns the paths over the horizon, each with what the run would cost at the least."""
        product, paths = self._product, dict[StatePath, float]({(): spent})
        for _ in range(self._horizon):
            longer: dict[StatePath, float] = {}
            for path, cost in paths.items():
                if path and product.is_done(path[-1]):
                    longer[path] = cost
                    continue
                for following, more in product.onward(path[-1] if path else state):
                    if product.affords(cost + more + product.left(following)):
                        longer[*path, following] = cost + more
            if len(longer) > _MOST_IN_VIEW and () not in paths:
                break
            paths = longer
        return {path: cost + product.left(path[-1]) for path, cost in paths.items()}


@lru_cache(maxsize=2)
def best_simple_path(mission: SurveyMission) -> StatePath:
    """Returns the path that is expected to leave the least entropy: Algorithm 1 of the paper.

    It weighs all paths that meet the task and repeat no state.
    """
    product, paths = product_of(mission), []
    for tried, path in enumerate(_simple_paths(product)):
        paths += [path] if product.is_done(path[-1]) else []
        if len(paths) > mission.max_paths or tried > 30 * mission.max_paths:
            raise InputError(
                f"'exhaustive' has more than the limit of {mission.max_paths:,} paths to weigh. "
                "Give the mission "
                "a 'budget' or a smaller one, raise 'max_paths', or use the strategy 'receding'."
            )
    gains = InformationGain(mission.view, mission.terrain.size).gains(
        mission.prior.copy(), [[place for place, _ in path] for path in paths]
    )
    return paths[int(gains.argmax())]


def _simple_paths(product: SurveyProduct) -> Iterator[StatePath]:
    """Yields the paths within the budget that repeat no state, with all their beginnings."""
    waiting: list[tuple[StatePath, float]] = [((product.start,), 0.0)]
    onward = lru_cache(maxsize=None)(
        lambda state: [(to, cost, cost + product.left(to)) for to, cost in product.onward(state)]
    )
    budget = math.inf if product.budget is None else product.budget * (1 + 1e-12)
    while waiting:
        path, spent = waiting.pop()
        yield path
        moves: Sequence[tuple[State, float, float]] = () if product.is_done(path[-1]) else onward(path[-1])
        waiting += [
            ((*path, to), spent + cost)
            for to, cost, least in moves
            if spent + least <= budget and to not in path
        ]

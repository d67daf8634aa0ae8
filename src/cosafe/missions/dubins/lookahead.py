"""The strategy that looks one arc ahead from the exact estimate, and reads the rest from tables."""

from cosafe.missions.dubins.mission import Field
from cosafe.missions.dubins.origin import Origin
from cosafe.missions.dubins.search import TIE
from cosafe.missions.dubins.tables import Tables
from cosafe.missions.dubins.task import Stages
from cosafe.missions.dubins.tree import Tree

_NO_LIMIT, _TINY = 2**31 - 1, 1e-300


class Lookahead(Tree):
    """The tree of one run, whose values come from the tables of one task and of what is left of it.

    An estimate is no worse than its cell, and its own arcs are no worse than the cell's. So with tables of
    lower bounds, a run that takes `best_input` succeeds with at least the chance that `value` gives. The
    `heuristic` breaks ties. Where that chance is 0, it leads on along arcs that are sure to break no rule.
    """

    def __init__(self, field: Field, origin: Origin, tables: Tables, heuristic: Tables | None = None) -> None:
        super().__init__(field, origin, _NO_LIMIT)
        self._tables, self._heuristic = tables, heuristic
        self._chances: dict[int, list[list[float]]] = {}

    @property
    def is_exact(self) -> bool:
        """False, since the values are only bounds."""
        return False

    def value(self, stages: Stages, node: int, letter: int = -1, whole: bool = True) -> float:
        """Returns the chance of a task from a letter of the node's word on; by default from its end."""
        task = self._tables.task
        after = list(map(max, *self._by_input(node)))
        return task.before(self.letters(node)[letter:], after)[task.number(len(stages), whole)]

    def best_input(self, stages: Stages, node: int) -> tuple[int, float]:
        """Returns the number of the best input, and the chance that it gives."""
        return self._ranked(stages, node)[0]

    def has_input(self, stages: Stages, node: int) -> bool:
        """Says whether it is worth driving on from a node."""
        return super().has_input(stages, node) or bool(self._ranked(stages, node))

    def _ranked(self, stages: Stages, node: int) -> list[tuple[int, float]]:
        """Returns the inputs that may be taken, each with its chance, the best first."""
        layer, heuristic = self._tables.task.number(len(stages), whole=True), self._heuristic
        chances = [values[layer] for values in self._by_input(node)]
        best = [choice for choice in range(3) if chances[choice] >= max(max(chances) - TIE, _TINY)]
        if heuristic and len(best) != 1:
            allowed = best or [choice for choice in range(3) if self._is_safe(layer, node, choice)]
            rough = heuristic.task.number(len(stages), whole=True)
            guesses = {choice: self._after_input(heuristic, node, choice)[rough] for choice in allowed}
            best = sorted(best or filter(guesses.get, allowed), key=lambda choice: -guesses[choice])
        return [(choice, min(chances[choice], 1.0)) for choice in best]

    def _is_safe(self, layer: int, node: int, choice: int) -> bool:
        task = self._tables.task
        after = [float(each.whole) for each in task.layers]
        return self.depth(node) < self.field.vehicle.stages and all(
            task.before(self.letters(child), after)[layer] for child in self.children(node, choice)
        )

    def _by_input(self, node: int) -> list[list[float]]:
        if node not in self._chances:
            self._chances[node] = [self._after_input(self._tables, node, choice) for choice in range(3)]
        return self._chances[node]

    def _after_input(self, tables: Tables, node: int, choice: int) -> list[float]:
        """Returns each layer's mean value over the levels."""
        stage, vehicle = self.depth(node) + 1, self.field.vehicle
        if stage > vehicle.stages:
            return [0.0] * len(tables.task.layers)
        values = (
            tables.task.before(self.letters(child), tables.at(stage, self._nodes.pose[child].tolist()))
            for child in self.children(node, choice)
        )
        return [sum(levels) / vehicle.levels for levels in zip(*values, strict=True)]

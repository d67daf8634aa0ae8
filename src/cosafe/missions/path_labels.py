"""The labels that hold part-way along a move: the areas that it crosses, and the places that it goes by."""

from collections.abc import Collection, Mapping
from functools import cached_property
from itertools import groupby

from cosafe.logic.automaton import Automaton
from cosafe.logic.patterns import Pattern
from cosafe.maps.areas import Area, areas_along
from cosafe.maps.graph import Node, Point, Way
from cosafe.maps.levels import levels_of
from cosafe.missions.tasks import Task, wanted_and_unwanted

Letters = tuple[frozenset[str], ...]

_MOST_DETOURS = 6
# How many ways are remembered, and of how many points. Longer ones are measured tracks, which do not recur.
_MOST_KEPT, _LONGEST_KEPT = 200_000, 100


class PathLabeller:
    """A reader of the labels that a way passes through, for one task.

    Only the areas that the task names count. A place that the task forbids, at some stage or at all, is a
    disc of `radius`. A place that it only asks for counts where the robot stops, and not where it goes by.
    """

    def __init__(
        self,
        task: Task,
        automaton: Automaton,
        areas: Mapping[str, Area],
        places: Mapping[str, Node],
        radius: float,
    ) -> None:
        self._task, self._automaton = task, automaton
        self.unwanted = frozenset(wanted_and_unwanted(task)[1]).intersection(automaton.propositions)
        self.zones = {name: area for name, area in areas.items() if name in automaton.propositions}
        self._names = {name: frozenset((name,)) for name in self.zones}
        self._discs = set()
        for name, node in places.items():
            if node.pose and (names := self.unwanted.intersection((name, *node.labels)).difference(areas)):
                disc = Area.circle(node.pose[:2], max(radius, 1e-3))
                self.zones[name], self._names[name] = disc.kept_to(node.level), names
                self._discs.add(name)
        self._read: dict[tuple[Way, frozenset[str], frozenset[str]], Letters] = {}

    @cached_property
    def never(self) -> frozenset[str]:
        """The names that lose the task at any stage, whatever else holds."""
        if isinstance(self._task, Pattern):
            return self.unwanted
        automaton, even = self._automaton, dict.fromkeys(self._automaton.propositions, 0.5)

        def loses(name: str, state: int) -> bool:
            chances = automaton.edge_probabilities(state, even | {name: 1.0})
            return not any(chance for to, chance in chances.items() if to != automaton.rejecting)

        return frozenset(name for name in self.unwanted if all(loses(name, s) for s in self._open_states))

    @cached_property
    def avoided(self) -> dict[str, Area]:
        """The areas, and the discs of places, that no way should enter."""
        return {zone: area for zone, area in self.zones.items() if self._names[zone] & self.never}

    @cached_property
    def detours(self) -> tuple[tuple[Area, ...], ...]:
        """The sets of other areas that the task forbids at one of its stages, and the set of them all."""
        automaton = self._automaton
        zones = [z for z, names in self._names.items() if names & self.unwanted and z not in self.avoided]
        by_stage = (
            tuple(zone for zone in zones if automaton.step(state, self._names[zone]) == automaton.rejecting)
            for state in (self._open_states if zones else ())
        )
        sets = [each for each in dict.fromkeys((tuple(zones), *by_stage)) if each][:_MOST_DETOURS]
        return tuple(tuple(self.zones[zone] for zone in each) for each in sets)

    def along(self, way: Way, ends: Collection[str] = (), levels: frozenset[str] = frozenset()) -> Letters:
        """Returns what holds after each border that a way crosses. The places at its `ends` have none.

        The way is on the floors `levels`, or else on those of its points.
        """
        key = way, frozenset(self._discs.intersection(ends)), levels or levels_of(way)
        if (letters := self._read.get(key)) is None:
            held = areas_along(self._zones_on(key[2], key[1]), way)
            named = (frozenset[str]().union(*(self._names[zone] for zone in zones)) for zones in held)
            letters = self.unless_lost(tuple(letter for letter, _ in groupby(named)))
            if len(self._read) > _MOST_KEPT:
                self._read.clear()
            if len(way) <= _LONGEST_KEPT:
                self._read[key] = letters
        return letters

    def at(
        self, point: Point, ends: Collection[str] = (), levels: frozenset[str] = frozenset()
    ) -> frozenset[str]:
        """Returns what holds at a point of a way between the places `ends`."""
        zones = self._zones_on(levels, self._discs.intersection(ends))
        held = (zone for zone, area in zones.items() if area.holds(point))
        return frozenset[str]().union(*(self._names[zone] for zone in held))

    def _zones_on(self, levels: frozenset[str], left_out: Collection[str]) -> dict[str, Area]:
        """Returns the zones as a way on these floors meets them.

        Between two floors the robot may be on either, so what is unwanted there counts, and no more.
        """

        def part(zone: str, area: Area) -> Area:
            if len(levels) < 2 or not area.levels:
                return area.on(next(iter(levels), ""))
            return Area.union(map(area.on, levels)) if self._names[zone] & self.unwanted else area.shared

        return {zone: part(zone, area) for zone, area in self.zones.items() if zone not in left_out}

    def unless_lost(self, letters: Letters) -> Letters:
        """Returns a move's letters, or only the first that loses the task at any stage.

        A robot drives a move to its end, so a move that enters an avoided area achieves nothing before that.
        """
        return next(((letter,) for letter in letters if letter & self.never), letters)

    @cached_property
    def _open_states(self) -> list[int]:
        return [state for state in range(self._automaton.size) if self._automaton.is_open(state)]

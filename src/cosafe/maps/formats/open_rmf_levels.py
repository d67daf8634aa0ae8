"""What Open-RMF's nav graphs and building files share: vertices and lanes with options, joined by lifts."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import permutations

from cosafe.errors import InputError, Place
from cosafe.maps.formats.graph_builder import Foreign, GraphBuilder, SpeedLimit
from cosafe.maps.graph import Edge, Graph, Node, Point
from cosafe.maps.levels import TAKE_LIFT

# Every two stops have a ride between them, so their number is limited.
MAX_STOPS = 300

_HARMLESS_IN_VERTEX = {"spawn_robot_name", "spawn_robot_type", "pickup_dispenser", "dropoff_ingestor"}
_HARMLESS_IN_VERTEX |= {"human_goal_set_name", "merge_radius", "workcell_name"}


class VertexOptions(Foreign):
    """The options of a vertex. The traffic editor writes `lift_cabin`, and its generator adds `lift`."""

    name: str = ""
    lift: str = ""
    lift_cabin: str = ""
    is_charger: bool = False
    is_parking_spot: bool = False
    is_holding_point: bool = False
    is_passthrough_point: bool = False
    is_cleaning_zone: bool = False

    @property
    def labels(self) -> tuple[str, ...]:
        """The labels that the flags give: `is_charger: true` gives `charger`."""
        return tuple(flag.removeprefix("is_") for flag, value in self if value is True)


class LaneOptions(Foreign):
    """The options of a lane. Its `speed_limit` is in metres a second."""

    door_name: str = ""
    speed_limit: SpeedLimit = None
    is_bidirectional: bool = False


class LevelsBuilder(GraphBuilder):
    """A collector of the vertices and lanes of a building's levels, which are known by level and index."""

    def __init__(self, whole: Place, warnings: list[str]) -> None:
        super().__init__(whole, warnings)
        self._names: dict[tuple[str, int], str] = {}
        self._stops: dict[str, list[tuple[str, Place]]] = defaultdict(list)

    def add_vertex(
        self, at: tuple[str, int], point: Point, options: VertexOptions, elevation: float | None, place: Place
    ) -> None:
        """Adds the vertex `at` a level and index. One without a name of its own is called LEVEL_INDEX."""
        unnamed = self._name(at)
        name, labels = options.name or unnamed, options.labels
        if name in self.nodes:
            self.note("a name is used again, so it becomes a label of that vertex", place, unnamed)
            name, labels = unnamed, (*labels, name)
        while name in self.nodes:
            name += "_"
        self._names[at] = name
        self.add_node(name, Node((*point, 0.0), labels, level=at[0], elevation=elevation), place)
        self.note_unused(options.unused(_HARMLESS_IN_VERTEX), place, name)
        if options.lift:
            self._stops[options.lift].append((name, place))
        elif options.lift_cabin:
            self.note("a vertex has 'lift_cabin', but is in no lift that stops at its level", place, name)

    def add_lane(
        self, level: str, ends: tuple[int, int], options: LaneOptions, place: Place, doors: Iterable[str] = ()
    ) -> None:
        """Adds a lane in one direction, which passes the `doors` besides the one in its options."""
        source, target = (self._name((level, end)) for end in ends)
        edge = Edge(source, target, guard=options.door_name or None, speed_limit=options.speed_limit)
        self.add_edge(self.with_doors(edge, doors, place), place)
        unused = options.unused() + ["is_bidirectional"] * options.is_bidirectional
        self.note_unused(unused, place, f"{source} -> {target}")

    def graph(self) -> Graph:
        """Returns the graph, with a ride between every two stops of a lift on different levels."""
        for lift, stops in self._stops.items():
            if len(stops) > MAX_STOPS:
                cause = f"the lift '{lift}' has more than the limit of {MAX_STOPS} vertices"
                raise InputError(cause, stops[MAX_STOPS][1])
            for (source, place), (target, _) in permutations(stops, 2):
                if self.nodes[source].level != self.nodes[target].level:
                    self.add_edge(Edge(source, target, action=TAKE_LIFT, lift=lift), place)
        return super().graph()

    def _name(self, at: tuple[str, int]) -> str:
        return self._names.get(at, f"{at[0]}_{at[1]}")

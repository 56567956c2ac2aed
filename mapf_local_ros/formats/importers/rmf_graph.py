"""Open-RMF's navigation graphs, and what its building files have in common with them."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import count, pairwise
from typing import NamedTuple

from mapf_local_ros.formats.importers.importing import Import, Keys
from mapf_local_ros.formats.syntax.document import Field
from mapf_local_ros.model.layout import Lane, Node, Point

ROLES = dict.fromkeys(
    ("is_charger", "is_parking_spot", "is_holding_point", "is_cleaning_zone"), "roles of vertices"
)
VERTEX_DROPPED = ROLES | {
    "is_passthrough_point": "bans on stopping",
    "dock_name": "docking",
    "pickup_dispenser": "workcells",
    "dropoff_ingestor": "workcells",
    "workcell_name": "workcells",
}
VERTEX_UNUSED = (
    "spawn_robot_name",
    "spawn_robot_type",
    "human_goal_set_name",
    "merge_radius",
    "lift_cabin",
)
LANE_UNUSED = ("demo_mock_floor_name", "demo_mock_lift_name")

TOP = Keys(("levels",), unused=("building_name", "lifts", "doors", "crs_name", "offset"))
LEVEL = Keys(optional=("vertices", "lanes"))
VERTEX = Keys((), ("name", "mutex", "lift"), VERTEX_DROPPED, VERTEX_UNUSED)
LANE = Keys(
    (),
    ("speed_limit", "mutex"),
    {
        "door_name": "doors",
        "dock_name": "docking",
        "undock_name": "docking",
        "orientation_constraint": "orientations",
    },
    (*LANE_UNUSED, "is_bidirectional"),  # each direction is a lane of its own, whatever this says
)


class Vertex(NamedTuple):
    origin: Field
    position: Point
    name: str
    mutex: str
    lift: str


class Edge(NamedTuple):
    origin: Field
    source: int
    target: int
    two_way: bool
    speed_limit: float
    mutex: str


class Level(NamedTuple):
    name: str
    vertices: Mapping[int, Vertex]
    edges: Sequence[Edge]
    elevation: float = 0.0


def read(top: Field, layout: Import) -> None:
    levels = []
    for name, level in layout.record(top, TOP)["levels"].entries().items():
        level = layout.record(level.or_empty(), LEVEL)
        vertices = [_vertex(each, layout) for each in level["vertices"].or_empty_list()]
        edges = []
        for lane in level["lanes"].or_empty_list():
            about = layout.record(parameters(lane, 2), LANE)
            limit, mutex = about["speed_limit"].number(0.0), about["mutex"].text("")
            edges.append(Edge(lane, *ends(lane, len(vertices)), False, limit, mutex))
        levels.append(Level(name, dict(enumerate(vertices)), edges))
    assemble(levels, layout)


def parameters(row: Field, place: int) -> Field:
    """The mapping that may end a vertex or a lane."""
    rest = row.row(place, place + 1)[place:]
    return rest[0].or_empty() if rest else Field({}, row.place)


def values(typed: Field) -> Field:
    """Takes the type codes off parameters, which are pairs of a code and a value."""
    return Field(
        {key: each.row(2, 2)[1].value for key, each in typed.entries().items()}, typed.place
    )


def ends(lane: Field, vertices: int) -> tuple[int, int]:
    source, target = lane.row(2, 3)[:2]
    for end in source, target:
        if not 0 <= end.whole() < vertices:
            raise end.error(f"there is no vertex {end.value} on this level, which has {vertices}")
    return source.whole(), target.whole()


def assemble(levels: Sequence[Level], layout: Import) -> None:
    """A vertex is known by its name, or else by its level and number. Lanes are numbered."""
    names = Counter(vertex.name for level in levels for vertex in level.vertices.values())
    lane_numbers = count()
    cabins: dict[str, list[tuple[Level, str, Vertex]]] = {}
    for level in levels:
        ids = {}
        for number, vertex in level.vertices.items():
            unique = vertex.name and names[vertex.name] == 1
            name = ids[number] = vertex.name if unique else f"{level.name}/{number}"
            layout.add_node(vertex.origin, Node(name, vertex.position, level.name))
            if vertex.name and not unique:
                layout.warn(
                    "a goal means the nearest of the vertices that share a name", vertex.name
                )
                layout.add_to_station(vertex.origin, vertex.name, [name])
            if vertex.mutex:
                layout.add_to_zone(vertex.origin, vertex.mutex, [name])
            if vertex.lift:
                cabins.setdefault(vertex.lift, []).append((level, name, vertex))
        for edge in level.edges:
            way = ids[edge.source], ids[edge.target]
            for source, target in (way, way[::-1])[: 1 + edge.two_way]:
                lane = Lane(source, target, max_speed=edge.speed_limit, id=str(next(lane_numbers)))
                layout.add_lane(edge.origin, lane)
            if edge.mutex:
                layout.add_to_zone(edge.origin, edge.mutex, [way])
    for lift, cabin in cabins.items():
        _join_levels(lift, sorted(cabin, key=lambda stop: stop[0].elevation), layout)


def _join_levels(lift: str, cabin: list[tuple[Level, str, Vertex]], layout: Import) -> None:
    origin, zone = cabin[0][2].origin, f"lift {lift}"
    layout.add_to_zone(origin, zone, [name for _, name, _ in cabin])
    for (low, source, below), (high, target, above) in pairwise(cabin):
        if low is not high:
            length = math.dist((*below.position, low.elevation), (*above.position, high.elevation))
            layout.add_lane(origin, Lane(source, target, length), two_way=True)
    if cabin[0][0] is not cabin[-1][0]:
        layout.warn("lifts are lanes for one AGV at a time, and vehicles must call them", lift)


def _vertex(row: Field, layout: Import) -> Vertex:
    about = layout.record(parameters(row, 2), VERTEX)
    x, y = (each.number() for each in row.items()[:2])
    return Vertex(row, (x, y), *(about[key].text("") for key in VERTEX.optional))

"""What a layout leaves to each kind of body, and how many of that kind can never jam on it."""

from dataclasses import dataclass

from mapf_local_ros.model.layout import Ends, Layout
from mapf_local_ros.model.motion import Body
from mapf_local_ros.model.occupancy import Barriers
from mapf_local_ros.model.reach import Reach
from mapf_local_ros.model.roadmap import Roadmap
from mapf_local_ros.model.timed import Itinerary, TimedProblem
from mapf_local_ros.planning.timed.numbering import Numbering


@dataclass(frozen=True)
class BodyReport:
    """For a fleet that has only this type. An empty one stands for circles of the footprint."""

    type: str
    main_nodes: int
    """In its own main part, which allows for the lanes and turns that it can take."""
    most_agvs: int
    """That never jam there: one fewer than it has refuges."""
    tight_nodes: list[str]
    """Those of its main part that are no refuges."""
    other_nodes: list[str]
    """Outside its main part."""
    barred_lanes: list[tuple[Ends, str]]
    """Each with the reason."""


def check_bodies(layout: Layout, footprint: float) -> list[BodyReport]:
    kinds = layout.vehicle_types if layout.has_positions else ()
    bodies = [*map(Body, kinds), *[Body(curves=True)] * bool(footprint and layout.nodes)]
    barriers = Barriers(Roadmap(layout, footprint), layout.closed_lanes) if bodies else None
    return [_check(layout, barriers, body) for body in bodies if barriers]


def _check(layout: Layout, barriers: Barriers, body: Body) -> BodyReport:
    graph = barriers.roadmap.graph(body)
    stances = graph.table.stances
    components: dict[int, dict[str, int]] = {}
    for number, component in enumerate(Reach(graph, barriers).component.tolist()):
        components.setdefault(component, {})[stances[number].source] = number
    main, tight = max(components.values(), key=len, default={}), set()
    if main:
        native = Numbering(TimedProblem(barriers, {"": Itinerary(stances[0].whole)})).native
        tight = {node for node, number in main.items() if not native.is_refuge(number)}
    return BodyReport(
        body.type.id if body.type else "",
        len(main),
        max(0, len(main) - len(tight) - 1),
        [node for node in layout.index if node in tight],
        [node for node in layout.index if node not in main],
        [
            (ends, cause)
            for ends, lane in layout.lane_between.items()
            if (cause := graph.bars(lane))
        ],
    )

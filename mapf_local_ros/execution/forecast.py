"""When each AGV will arrive and depart, if all drive at full speed and keep the visit order."""

from collections.abc import Mapping
from dataclasses import dataclass

from mapf_local_ros.execution.visit_order import VisitOrder
from mapf_local_ros.model.layout import Layout, travel_time
from mapf_local_ros.model.moves import moves_of
from mapf_local_ros.model.plan import Steps
from mapf_local_ros.model.problem import Problem


@dataclass
class TimedVisit:
    """Times in seconds. The last visit has no departure."""

    node: str
    arrive: float
    depart: float | None = None


Schedule = dict[str, list[TimedVisit]]


def schedule_of(problem: Problem, steps: Steps) -> Schedule:
    """The times of a whole plan, from 0."""
    order = VisitOrder()
    for agv, start in zip(problem.agvs, problem.starts, strict=True):
        order.place(agv.id, start)
    order.extend(moves_of(problem, steps))
    speeds = {agv.id: agv.max_speed for agv in problem.agvs}
    return forecast(problem.layout, order, speeds, dict.fromkeys(speeds, 0.0), now=0.0)


def forecast(
    layout: Layout,
    order: VisitOrder,
    speeds: Mapping[str, float],
    free_since: Mapping[str, float],
    now: float,
) -> Schedule:
    """`free_since`: when each AGV could first leave the node that it last reached."""
    schedule = {
        agv: [TimedVisit(layout.name(track.nodes[0]), free_since[agv])]
        for agv, track in order.tracks.items()
    }
    cleared: dict[int, float] = {}
    for drives in order.drives():
        # The AGVs of a rotation set off together.
        depart = max(max(schedule[agv][-1].arrive, cleared.get(to, 0.0)) for agv, _, to in drives)
        for agv, source, target in drives:
            visits, track = schedule[agv], order.tracks[agv]
            under_way = len(visits) == 1 and track.released > track.reached
            visits[-1].depart = leaves = depart if under_way else max(depart, now)
            lane = layout.open_lanes[source, target]
            seconds = travel_time(layout.length(lane), lane.max_speed, speeds[agv])
            cleared[source] = max(leaves + seconds, now)
            visits.append(TimedVisit(lane.target, cleared[source]))
    return schedule
